"""Optional dependencies, imported only by the code that needs them."""

import importlib
import importlib.util
import sys
from typing import Any

from codedswitch.errors import MissingExtraError


def require(module: str, *, extra: str) -> Any:
    """Import `module`, or say in one line which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        # A bare pip may be another environment's, such as the system's after `make run`.
        raise MissingExtraError(
            f"this needs {package}: {sys.executable} -m pip install 'codedswitch[{extra}]'"
        ) from error


def installed(package: str) -> bool:
    """Say whether a top-level package is there, without importing it."""
    return importlib.util.find_spec(package) is not None
