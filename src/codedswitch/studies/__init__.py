"""The studies behind the commands, as functions. Their keywords are their reports' `config`."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

if TYPE_CHECKING:
    from codedswitch.studies.advice import Advice, advise
    from codedswitch.studies.benchmark import BenchResult, bench
    from codedswitch.studies.comparison import Comparison, compare
    from codedswitch.studies.exploration import Exploration, explore
    from codedswitch.studies.sweeps import Paper, Sweep, paper, sweep
    from codedswitch.studies.validation import Validation, validate

__all__ = [
    "Advice",
    "BenchResult",
    "Comparison",
    "Exploration",
    "Paper",
    "Sweep",
    "Validation",
    "advise",
    "bench",
    "compare",
    "explore",
    "paper",
    "sweep",
    "validate",
]

# A study is loaded on first use, so a worker pays only for the one that it runs.
if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(
        __name__,
        advice=("Advice", "advise"),
        benchmark=("BenchResult", "bench"),
        comparison=("Comparison", "compare"),
        exploration=("Exploration", "explore"),
        sweeps=("Paper", "Sweep", "paper", "sweep"),
        validation=("Validation", "validate"),
    )
