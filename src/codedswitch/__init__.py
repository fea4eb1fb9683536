"""Erasure-coded packet memory for switches."""

import importlib
from typing import TYPE_CHECKING

from codedswitch._base import pickles as _pickles

if TYPE_CHECKING:
    from codedswitch.codec import Codec
    from codedswitch.errors import BufferFullError, CodedSwitchError
    from codedswitch.memory import Delivery, MemoryBank, PacketBuffer
    from codedswitch.planning import Plan, count_served, plan_reads
    from codedswitch.switch import Departure, Switch

    __version__: str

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

_pickles.keep_old_paths()

# A layer is loaded on first use, so a program pays only for those that it needs.
_LAYERS = {
    "analysis": (),
    "codec": ("Codec",),
    "errors": ("BufferFullError", "CodedSwitchError"),
    "memory": ("Delivery", "MemoryBank", "PacketBuffer"),
    "planning": ("Plan", "count_served", "plan_reads"),
    "studies": (),
    "switch": ("Departure", "Switch"),
    "traffic": (),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            from codedswitch._base.native import ffi, lib

            return ffi.string(lib.cs_version()).decode()
        for layer, names in _LAYERS.items():
            if name == layer or name in names:
                module = importlib.import_module(f"{__name__}.{layer}")
                globals()[name] = value = module if name == layer else getattr(module, name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_LAYERS, "__version__"})
