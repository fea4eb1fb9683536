"""A C struct and the arrays that it points to, as plain data and back."""

from collections.abc import Mapping
from typing import Any

from codedswitch._base.native import ffi

Saved = dict[str, Any]


def saved(native: Any, lengths: Mapping[str, int]) -> Saved:
    """Return its numbers, and the bytes of those arrays whose `lengths` are given."""
    fields: Saved = {}
    for name, field in ffi.typeof(native).item.fields:
        value = getattr(native, name)
        if field.type.kind != "pointer":
            fields[name] = value
        elif value and name in lengths:
            fields[name] = bytearray(ffi.buffer(value, lengths[name] * ffi.sizeof(field.type.item)))
    return fields


def restored(kind: str, fields: Saved) -> tuple[Any, dict[str, Any]]:
    """Return a pointer to a new struct, and the arrays that must live as long as it does."""
    types = {name: field.type for name, field in ffi.typeof(kind).fields}
    arrays = {
        name: ffi.from_buffer(f"{types[name].item.cname}[]", value)
        for name, value in fields.items()
        if isinstance(value, bytearray)
    }
    return ffi.new(f"{kind} *", fields | arrays), arrays
