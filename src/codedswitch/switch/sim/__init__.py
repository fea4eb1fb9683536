"""The coded buffer as SimPy elements, which join ns.py's through `put` and `out`.

Times are in the environment's unit, sizes in bytes, and rates in bits per unit of time.
"""

from codedswitch.switch.sim._elements import CodedPacketSwitch, CodedPort

__all__ = ["CodedPacketSwitch", "CodedPort"]
