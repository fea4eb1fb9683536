"""What the memory offers the other layers beyond its public names."""

from codedswitch._base.native import as_bytes
from codedswitch.memory._bank import BankView
from codedswitch.memory._clocked import Clocked
from codedswitch.memory._engine import Engine
from codedswitch.memory._meters import Counters, Meters, Timing
from codedswitch.memory._settings import BufferSettings

__all__ = [
    "BankView",
    "BufferSettings",
    "Clocked",
    "Counters",
    "Engine",
    "Meters",
    "Timing",
    "as_bytes",
]
