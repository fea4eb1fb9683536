"""Work on its way to another process. It may hold a user's function, as from a notebook."""

import pickle
from typing import Any

from codedswitch.errors import ArgumentError, CodedSwitchError

_REMEDY = "define it in a file that the workers can import, or use workers=1"


def packed(work: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(work))
    except Exception as error:  # A user's __reduce__ may raise anything.
        message = f"cannot send your function to a worker ({error}): {_REMEDY}"
        raise ArgumentError(message) from error


def unpacked(work: bytes) -> Any:
    try:
        return pickle.loads(work)
    except CodedSwitchError:
        raise
    except Exception as error:
        raise ArgumentError(f"a worker cannot load your function ({error}): {_REMEDY}") from error
