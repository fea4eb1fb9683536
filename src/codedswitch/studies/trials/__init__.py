"""What every study runs on: one trial of a switch, its traffic, workers and intervals."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(__name__, _parallel=("Progress", "WorkerSettings"))
