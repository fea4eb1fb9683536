import dataclasses
import pickle

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from tests.traffic.builders import batch_of, rows_of

BATCH = batch_of([b"ab", b"", b"cde"])


def test_a_batch_yields_its_frames_and_pickles():
    assert (len(BATCH), list(BATCH.frames())) == (3, [b"ab", b"", b"cde"])
    assert rows_of([pickle.loads(pickle.dumps(BATCH))]) == rows_of([BATCH])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": BATCH.data[:4]}, "inside the 4 bytes"),
        ({"offsets": np.array([2**64 - 1, 0, 0], np.uint64)}, "inside the 5 bytes"),
        ({"lengths": np.array([0, 0, 2**31], np.uint32)}, "at most 67108864"),
        ({"lengths": BATCH.lengths[:2]}, r"lengths must be .* shape \(3,\)"),
        ({"ticks": BATCH.times_ns}, "ticks must be a contiguous uint64"),
        ({"epochs": np.zeros(6, np.int64)[::2]}, "strided"),
        ({"offsets": [0, 2, 2]}, "got list"),
        ({name: column[:0] for name, column in vars(BATCH).items()}, "at least one packet"),
    ],
)
def test_columns_that_do_not_fit_are_refused(change, cause):
    with pytest.raises(ArgumentError, match=cause):
        dataclasses.replace(BATCH, **change)
