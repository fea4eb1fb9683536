"""Systematic Reed-Solomon coding over GF(2^8)."""

from codedswitch.codec._codec import Codec, Correction
from codedswitch.codec._options import MATRICES, available_kernels
from codedswitch.codec._reference import ReferenceCodec

__all__ = ["MATRICES", "Codec", "Correction", "ReferenceCodec", "available_kernels"]
