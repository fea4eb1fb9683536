"""`validate`: does this traffic, on this design, survive failed units and damaged bits?"""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

__all__ = ["VALIDATE_GROUPS", "Validation", "validate"]

if TYPE_CHECKING:
    from codedswitch.studies.validation._settings import VALIDATE_GROUPS
    from codedswitch.studies.validation._study import Validation, validate
else:
    __getattr__, __dir__ = lazy_names(
        __name__, _settings=("VALIDATE_GROUPS",), _study=("Validation", "validate")
    )
