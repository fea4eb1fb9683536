"""Any settings of `run`, varied against each other."""

from codedswitch.studies.exploration._result import Exploration
from codedswitch.studies.exploration._settings import EXPLORE_GROUPS, load_varied
from codedswitch.studies.exploration._study import explore

__all__ = ["EXPLORE_GROUPS", "Exploration", "explore", "load_varied"]
