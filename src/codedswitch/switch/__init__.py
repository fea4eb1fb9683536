"""The output-queued switch on a coded buffer, driven slot by slot or by a whole capture."""

from codedswitch.switch._replay import replay
from codedswitch.switch._switch import Departure, Switch

__all__ = ["Departure", "Switch", "replay"]
