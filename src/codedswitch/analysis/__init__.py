"""The paper's bounds, and random layouts to hold them against."""

from codedswitch.analysis._bounds import hall_bound, lower_bound, union_size_distribution
from codedswitch.analysis._ensembles import random_layouts

__all__ = ["hall_bound", "lower_bound", "random_layouts", "union_size_distribution"]
