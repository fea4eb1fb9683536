"""What the codec offers the other layers beyond its public names. It loads numpy only on use."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names
from codedswitch.codec._options import native_kernel

__all__ = ["native_kernel", "reference_encoder"]

if TYPE_CHECKING:
    from codedswitch.codec._reference import reference_encoder
else:
    __getattr__, __dir__ = lazy_names(__name__, _reference=("reference_encoder",))
