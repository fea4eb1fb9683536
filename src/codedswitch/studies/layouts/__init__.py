"""One layout from a file: reading it, planning it and showing the plan."""
