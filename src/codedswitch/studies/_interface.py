"""What the studies offer the command line beyond their public names. Each loads on first use."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

if TYPE_CHECKING:
    from codedswitch.studies.advice import ADVISE_GROUPS, NOT_FOR_ADVISE
    from codedswitch.studies.benchmark import BenchSettings
    from codedswitch.studies.comparison import COMPARE_GROUPS, NOT_FOR_COMPARE
    from codedswitch.studies.exploration import EXPLORE_GROUPS, load_varied
    from codedswitch.studies.layouts import PlanSettings, plan
    from codedswitch.studies.sweeps import PaperSettings, SweepSettings
    from codedswitch.studies.trials._parallel import Progress, WorkerSettings
    from codedswitch.studies.validation import VALIDATE_GROUPS

__all__ = [
    "ADVISE_GROUPS",
    "COMPARE_GROUPS",
    "EXPLORE_GROUPS",
    "NOT_FOR_ADVISE",
    "NOT_FOR_COMPARE",
    "VALIDATE_GROUPS",
    "BenchSettings",
    "PaperSettings",
    "PlanSettings",
    "Progress",
    "SweepSettings",
    "WorkerSettings",
    "load_varied",
    "plan",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(
        __name__,
        trials=("Progress", "WorkerSettings"),
        advice=("ADVISE_GROUPS", "NOT_FOR_ADVISE"),
        benchmark=("BenchSettings",),
        comparison=("COMPARE_GROUPS", "NOT_FOR_COMPARE"),
        exploration=("EXPLORE_GROUPS", "load_varied"),
        layouts=("PlanSettings", "plan"),
        sweeps=("PaperSettings", "SweepSettings"),
        validation=("VALIDATE_GROUPS",),
    )
