"""The same traffic through each design of a switch's memory, and the verdict on coding."""

from codedswitch.studies.comparison._settings import COMPARE_GROUPS, NOT_FOR_COMPARE
from codedswitch.studies.comparison._study import Comparison, compare

__all__ = ["COMPARE_GROUPS", "NOT_FOR_COMPARE", "Comparison", "compare"]
