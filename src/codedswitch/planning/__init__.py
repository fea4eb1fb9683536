"""Read planning: k units for as many requests as possible, and no unit twice."""

from codedswitch.planning._batch import count_served
from codedswitch.planning._design import design_blocks
from codedswitch.planning._plan import Plan
from codedswitch.planning._reads import hall_violation, plan_reads
from codedswitch.planning._solvers import SOLVERS

__all__ = ["SOLVERS", "Plan", "count_served", "design_blocks", "hall_violation", "plan_reads"]
