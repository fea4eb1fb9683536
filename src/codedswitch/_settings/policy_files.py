"""FILE.py:NAME, as a flag gives it. Nothing else in the package runs a user's file."""

import contextlib
import dataclasses
import functools
import os
import sys
import traceback
import types
import zlib
from typing import Any

from codedswitch._base.policies import Policy
from codedswitch.errors import FileError, PolicyError

_MAX_BYTES = 16 << 20


def load_policy(text: str) -> Policy:
    """Run the file, and return its function under the name `text`."""
    file, _, name = text.rpartition(":")
    path = os.path.abspath(os.path.expanduser(file))
    try:
        with open(path, "rb") as stream:
            source = stream.read(_MAX_BYTES + 1)
    except OSError as error:
        raise FileError(f"cannot read {file}: {error.strerror or error}") from None
    if len(source) > _MAX_BYTES:
        raise FileError(f"cannot read {file}: it is larger than {_MAX_BYTES >> 20} MiB")
    module = _module(path, source)
    if not callable(getattr(module, name, None)):
        own = [
            found
            for found, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == module.__name__
        ]
        hint = f"; it defines {', '.join(own)}" if own else ""
        raise FileError(f"{file} has no function named {name!r}{hint}")
    return Policy(_Function(path, source, name), text)


@dataclasses.dataclass(frozen=True)
class _Function:
    """It carries the file's text, so that a worker on another machine runs the very same."""

    path: str
    source: bytes
    name: str

    def __call__(self, *arguments: Any) -> Any:
        function = getattr(_module(self.path, self.source), self.name)
        try:
            with _printing_aside():
                return function(*arguments)
        except (Exception, SystemExit) as error:
            raise PolicyError(f"{self.name} failed: {_fault(self.path, error)}") from error


def restart_policy_files() -> None:
    """Run each file anew at its next use, so that what it keeps is as in a new process."""
    _module.cache_clear()


def _printing_aside() -> contextlib.AbstractContextManager[Any]:
    return contextlib.redirect_stdout(sys.stderr)  # --json prints nothing but the report


@functools.cache
def _module(path: str, source: bytes) -> types.ModuleType:
    module = types.ModuleType(f"_own_policies_{zlib.crc32(os.fsencode(path)):08x}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # where a dataclass looks for its module
    # It may import its neighbours, which must not hide the standard library.
    if (folder := os.path.dirname(path)) not in sys.path:
        sys.path.append(folder)
    try:
        with _printing_aside():
            exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise FileError(f"cannot load {_fault(path, error)}") from error
    return module


def _fault(path: str, error: BaseException) -> str:
    """Stands in for the traceback: the last line of the user's file that ran, and the error."""
    frames = traceback.extract_tb(error.__traceback__)
    lines, message = [frame.lineno for frame in frames if frame.filename == path], str(error)
    if isinstance(error, SyntaxError) and error.filename == path:
        lines, message = [error.lineno], error.msg
    line = f", line {lines[-1]}" if lines and lines[-1] else ""
    return f"{os.path.basename(path)}{line}: {type(error).__name__}: {message}".removesuffix(": ")
