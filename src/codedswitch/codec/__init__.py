"""Systematic Reed-Solomon coding over GF(2^8)."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

__all__ = ["MATRICES", "Codec", "Correction", "ReferenceCodec", "available_kernels"]

if TYPE_CHECKING:
    from codedswitch.codec._codec import Codec, Correction
    from codedswitch.codec._options import MATRICES, available_kernels
    from codedswitch.codec._reference import ReferenceCodec
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        _codec=("Codec", "Correction"),
        _options=("MATRICES", "available_kernels"),
        _reference=("ReferenceCodec",),
    )
