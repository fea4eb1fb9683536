import itertools
import threading

import pytest

from codedswitch.traffic._read_ahead import read_ahead


def test_an_error_comes_after_the_batches_before_it():
    def source():
        yield from range(1, 50)
        raise KeyError("damaged")

    seen = []
    with read_ahead(source()) as batches, pytest.raises(KeyError, match="damaged"):
        seen.extend(batches)
    assert seen == list(range(1, 50))


def test_leaving_early_stops_the_thread_having_read_little():
    source, before = itertools.count(1), set(threading.enumerate())
    with read_ahead(source) as batches:
        assert next(batches) == 1
        (thread,) = set(threading.enumerate()) - before
    thread.join()
    assert next(source) <= 4
