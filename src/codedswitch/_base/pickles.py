"""A pickle stores its class's module, so that name must outlast any move of private code."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

# The modules that pickles from 0.1 name.
_OLD_PATHS = {
    "codedswitch.codec._codec",
    "codedswitch.codec._reference",
    "codedswitch.memory._buffer",
    "codedswitch.planning._plan",
    "codedswitch.switch._switch",
    "codedswitch.traffic._batch",
    "codedswitch.traffic._reader",
    "codedswitch.traffic._workload",
}


def public(cls: Class) -> Class:
    """Make a class go by the name of the public package above its module, which exports it."""
    cls.__module__ = _public_package(cls.__module__)
    return cls


def keep_old_paths() -> None:
    # Last in line, so it is asked only for a module that is no longer there.
    sys.meta_path.append(_OldPaths())


def _public_package(module: str) -> str:
    return module.partition("._")[0]


class _OldPaths:
    """Imports each of `_OLD_PATHS` as a copy of its package's public names."""

    def find_spec(self: Any, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _OLD_PATHS else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        package = importlib.import_module(_public_package(module.__name__))
        vars(module).update({name: getattr(package, name) for name in package.__all__})
