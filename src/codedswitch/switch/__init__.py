"""The output-queued switch on a coded buffer, driven slot by slot or by a whole capture."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

__all__ = ["Departure", "Switch", "replay", "replay_trace"]

if TYPE_CHECKING:
    from codedswitch.switch._switch import Departure, Switch
    from codedswitch.switch.harness._replay import replay
    from codedswitch.switch.harness._trace import replay_trace
else:
    __getattr__, __dir__ = lazy_names(
        __name__, harness=("replay", "replay_trace"), _switch=("Departure", "Switch")
    )
