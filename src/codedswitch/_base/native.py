"""The only importer of the C core, and the map from its statuses to errors."""

from typing import Any

from codedswitch import _core, _shortcuts, errors  # type: ignore[attr-defined]

ffi: Any = _core.ffi
lib: Any = _core.lib
shortcuts: Any = _shortcuts

_ERRORS: dict[int, type[errors.CodedSwitchError]] = {
    lib.CS_ERR_NO_MEMORY: errors.OutOfMemoryError,
    lib.CS_ERR_INDEX: errors.DecodeError,
    lib.CS_ERR_SINGULAR: errors.DecodeError,
    lib.CS_ERR_DAMAGED: errors.DecodeError,
    lib.CS_ERR_PORT: errors.PortError,
    lib.CS_ERR_UNIT_FAILED: errors.PortError,
    lib.CS_ERR_FULL: errors.BufferFullError,
    lib.CS_ERR_HANDLE: errors.HandleError,
    lib.CS_ERR_LOST: errors.PacketLostError,
}


def check(status: int, subject: str = "") -> None:
    """Raise the error for a failed C call, with `subject` in front of its message."""
    if status:
        message = ffi.string(lib.cs_status_message(status)).decode()
        error = _ERRORS.get(status, errors.ArgumentError)
        raise error(f"{subject}: {message}" if subject else message)


def create(kind: str, constructor: Any, destructor: Any, *arguments: Any) -> Any:
    """Call a C constructor whose last parameter is `kind **`, and own what it returns."""
    result = ffi.new(f"{kind} **")
    check(constructor(*arguments, result))
    return ffi.gc(result[0], destructor)


def address(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


def address_of_call(name: str) -> int:
    return address(ffi.addressof(lib, name))


def byte_view(name: str, value: Any) -> Any:
    """Return a C view of a bytes-like object, copying it only if it is not contiguous."""
    try:
        view = memoryview(value)
    except (TypeError, ValueError):
        kind = type(value).__name__
        raise errors.ArgumentError(f"{name} must be bytes-like, got {kind}") from None
    if "O" in "".join(view.format.split(":")[::2]):  # the names of fields stand between colons
        raise errors.ArgumentError(f"{name} must be bytes-like, got an array of objects")
    return ffi.from_buffer("uint8_t[]", view if view.c_contiguous else view.tobytes())


def as_bytes(name: str, value: Any) -> bytes:
    """Return the contents of a bytes-like object."""
    return value if type(value) is bytes else bytes(ffi.buffer(byte_view(name, value)))
