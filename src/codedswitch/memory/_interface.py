"""What the memory offers the other layers beyond its public names."""

from codedswitch.memory._bank import BankView
from codedswitch.memory._clocked import Clocked, outcome
from codedswitch.memory._engine import Engine
from codedswitch.memory._settings import BufferSettings, settings_from

__all__ = ["BankView", "BufferSettings", "Clocked", "Engine", "outcome", "settings_from"]
