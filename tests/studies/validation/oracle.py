"""Plain runs, one for each way in which units can fail."""

import itertools
import warnings

from codedswitch.studies import validate
from codedswitch.switch._interface import run


def report_of(*capture, **settings):
    return validate(*capture, workers=1, **settings).to_dict()


def quiet_run(settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a failure after the last slot
        return run(settings)


def loses(settings, **changes):
    packets = quiet_run(settings | changes)["packets"]
    return packets["lost"] + packets["corrupt"] > 0


def can_lose(settings, failures):
    """Whether so many units, failing in one slot, lose a packet."""
    slots = range(quiet_run(settings)["slots"] + 1)
    return any(
        loses(settings, fail_units=dict.fromkeys(units, slot))
        for slot in slots
        for units in itertools.combinations(range(settings["units"]), failures)
    )
