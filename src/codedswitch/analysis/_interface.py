"""What `analysis` offers the layers above it, beyond its public names."""

from codedswitch.analysis._bounds import MAX_HALL_UNITS

__all__ = ["MAX_HALL_UNITS"]
