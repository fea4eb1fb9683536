"""The cheapest memory that carries a switch's traffic within its limits."""

from codedswitch.studies.advice._settings import ADVISE_GROUPS, NOT_FOR_ADVISE
from codedswitch.studies.advice._study import Advice, advise

__all__ = ["ADVISE_GROUPS", "NOT_FOR_ADVISE", "Advice", "advise"]
