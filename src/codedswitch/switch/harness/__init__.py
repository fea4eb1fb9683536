"""What feeds a switch or a buffer, verifies what comes out and reports on it."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(__name__, _replay=("replay",), _trace=("replay_trace",))
