"""One layout from a file: reading it, planning it and showing the plan."""

from codedswitch.studies.layouts._plan import plan
from codedswitch.studies.layouts._report import PlanReport
from codedswitch.studies.layouts._settings import PlanSettings

__all__ = ["PlanReport", "PlanSettings", "plan"]
