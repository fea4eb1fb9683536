"""The studies behind the commands, as functions. Their keywords are their reports' `config`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from codedswitch.studies.benchmark import bench
    from codedswitch.studies.comparison import compare
    from codedswitch.studies.sweeps import paper, sweep

__all__ = ["bench", "compare", "paper", "sweep"]

# A study is loaded on first use, so a worker pays only for the one that it runs.
_FOLDERS = {"bench": "benchmark", "compare": "comparison", "paper": "sweeps", "sweep": "sweeps"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _FOLDERS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_FOLDERS[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
