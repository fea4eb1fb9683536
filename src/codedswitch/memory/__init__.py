"""The emulated bank, and the packet buffer that stores coded cells in it."""

from codedswitch.analysis._ensembles import PLACEMENTS
from codedswitch.memory._bank import MemoryBank
from codedswitch.memory._buffer import Delivery, PacketBuffer

__all__ = ["PLACEMENTS", "Delivery", "MemoryBank", "PacketBuffer"]
