"""The manual's own planner and placement."""

import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[1] / "docs/examples/own_policies.py"
first_fit = runpy.run_path(str(EXAMPLE))["first_fit"]
