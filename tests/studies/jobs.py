"""Functions for workers to import, and a program that keeps two workers busy for ever."""

import os
import signal
import sys
import time

from codedswitch.errors import ArgumentError
from codedswitch.studies.trials._parallel import map_points


def square_and_process(number):
    return number * number, os.getpid()


def refuse_three(number):
    if number == 3:
        raise ArgumentError("three is refused")
    return number


def length_and_copy(data, _):
    """Also tells one copy of `data` from another: each gets its mark when it is unpickled."""
    time.sleep(0.02)
    return len(data.payload), data.mark


class Marked:
    def __init__(self, payload):
        self.payload, self.mark = payload, os.urandom(8)

    def __reduce__(self):
        return Marked, (self.payload,)


def nap(number):
    time.sleep(0.02)
    return number


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def announce_and_hang(_):
    os.write(1, f"{os.getpid()}\n".encode())
    time.sleep(600)


if __name__ == "__main__":
    from tests.studies import jobs  # Workers do not load the main module.

    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with map_points(jobs.announce_and_hang, range(4), workers=2) as finished:
            list(finished)
    except KeyboardInterrupt:
        sys.exit(130)
