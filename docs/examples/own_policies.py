"""A planner and a placement of your own. Run this to plot the planner beside the built-in ones."""

import random
import sys

from codedswitch.studies import sweep

source = random.Random(1)


def first_fit(sets, k):
    """Serve each request, oldest first, if enough of its units are still free."""
    reads, taken = {}, set()
    for position, units in enumerate(sets):
        # Under replication a request is k lists of units, and needs one unit from each.
        groups, need = (units, 1) if units and isinstance(units[0], list) else ([units], k)
        free = [unit for group in groups for unit in [u for u in group if u not in taken][:need]]
        if len(free) == k:
            reads[position] = free
            taken.update(free)
    return reads


def anywhere(free_units, count):
    """Put a cell's chunks on any units that are free."""
    return source.sample(free_units, count)


if __name__ == "__main__":
    picture = sys.argv[1] if sys.argv[1:] else None
    solvers = ["auto", "arbiter", first_fit]
    print(sweep(k=2, load="2-12:2", solver=solvers, trials=500, workers=1, plot=picture))
