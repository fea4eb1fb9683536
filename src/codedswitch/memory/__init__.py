"""The emulated bank, and the packet buffer that stores coded cells in it."""

from codedswitch.memory._bank import MemoryBank
from codedswitch.memory._buffer import Delivery, PacketBuffer
from codedswitch.memory._settings import PLACEMENTS

__all__ = ["PLACEMENTS", "Delivery", "MemoryBank", "PacketBuffer"]
