"""Erasure-coded packet memory for switches."""

from codedswitch.codec import Codec
from codedswitch.errors import BufferFullError, CodedSwitchError
from codedswitch.memory import Delivery, MemoryBank, PacketBuffer
from codedswitch.planning import Plan, count_served, plan_reads
from codedswitch.switch import Departure, Switch

__version__ = "0.1.0"

__all__ = [
    "BufferFullError",
    "Codec",
    "CodedSwitchError",
    "Delivery",
    "Departure",
    "MemoryBank",
    "PacketBuffer",
    "Plan",
    "Switch",
    "count_served",
    "plan_reads",
]
