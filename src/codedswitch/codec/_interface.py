"""What the codec offers the other layers beyond its public names. It does not import numpy."""

from codedswitch.codec._options import native_kernel

__all__ = ["native_kernel"]
