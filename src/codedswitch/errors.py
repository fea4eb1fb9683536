"""Every error that the package raises on purpose."""

__all__ = [
    "ArgumentError",
    "BufferFullError",
    "CaptureError",
    "CodedSwitchError",
    "DecodeError",
    "FileError",
    "HandleError",
    "LayoutError",
    "MissingExtraError",
    "OutOfMemoryError",
    "PacketLostError",
    "PolicyError",
    "PortError",
    "VerificationError",
]


class CodedSwitchError(Exception):
    """The base of all the others."""


class ArgumentError(CodedSwitchError, ValueError):
    """An argument or setting is impossible, of the wrong type or past a limit."""


class DecodeError(CodedSwitchError, ValueError):
    """The chunks given cannot yield the payload."""


class PortError(CodedSwitchError):
    """The bank refused an access: the port is taken in this slot, or the unit has failed."""


class BufferFullError(CodedSwitchError):
    """There is no room now. Nothing was stored."""


class HandleError(CodedSwitchError, ValueError):
    """The handle was freed or never issued."""


class PacketLostError(CodedSwitchError):
    """Too few good chunks of one of the packet's cells remain."""


class PolicyError(CodedSwitchError, ValueError):
    """A user's planner or placement gave an illegal answer."""


class VerificationError(CodedSwitchError):
    """Bytes or plans differ from what an independent check expects."""


class FileError(CodedSwitchError):
    """A file cannot be read or written."""


class CaptureError(FileError, ValueError):
    """The input is not a readable pcap or pcapng capture."""


class LayoutError(FileError, ValueError):
    """The input is not a readable layout."""


class MissingExtraError(CodedSwitchError, ImportError):
    """An optional dependency is not installed."""


# MemoryError comes first, or the pickles that Dask makes of errors cannot rebuild this one.
class OutOfMemoryError(MemoryError, CodedSwitchError):
    """The C core could not allocate. Nothing was changed."""
