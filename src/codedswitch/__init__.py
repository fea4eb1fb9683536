"""Erasure-coded packet memory for switches."""

from codedswitch.codec import Codec
from codedswitch.errors import CodedSwitchError

__version__ = "0.1.0"

__all__ = ["Codec", "CodedSwitchError"]
