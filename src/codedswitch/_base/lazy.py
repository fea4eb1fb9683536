"""Loads a package's names on first use: a command should not wait for numpy unless it needs it."""

import importlib
import sys
from collections.abc import Callable


def lazy_names(
    package: str, **modules: tuple[str, ...]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return `__getattr__` and `__dir__` for a package, given the names in each of its modules."""
    homes = {name: module for module, names in modules.items() for name in names}
    namespace = vars(sys.modules[package])
    parent = namespace["__package__"]

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        namespace[name] = getattr(importlib.import_module(f"{parent}.{homes[name]}"), name)
        return namespace[name]

    return load, lambda: sorted({*namespace, *homes})
