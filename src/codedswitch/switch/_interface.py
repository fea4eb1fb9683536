"""What the switch offers the other layers beyond its public names."""

from codedswitch.switch._flight import TRACE_COLUMNS, Flight
from codedswitch.switch._recorders import recording
from codedswitch.switch._replay import Observers, Replay

__all__ = ["TRACE_COLUMNS", "Flight", "Observers", "Replay", "recording"]
