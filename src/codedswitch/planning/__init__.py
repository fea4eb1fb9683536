"""Read planning: k units for as many requests as possible, and no unit twice."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

__all__ = ["SOLVERS", "Plan", "count_served", "design_blocks", "hall_violation", "plan_reads"]

if TYPE_CHECKING:
    from codedswitch.planning._batch import count_served
    from codedswitch.planning._design import design_blocks
    from codedswitch.planning._plan import Plan
    from codedswitch.planning._reads import hall_violation, plan_reads
    from codedswitch.planning._solvers import SOLVERS
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        _batch=("count_served",),
        _design=("design_blocks",),
        _plan=("Plan",),
        _reads=("hall_violation", "plan_reads"),
        _solvers=("SOLVERS",),
    )
