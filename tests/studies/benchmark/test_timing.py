import math
import random
import time

import pytest

from codedswitch.studies.benchmark._case import Job
from codedswitch.studies.benchmark._timing import median_of_samples, rounds


@pytest.mark.parametrize("count", [6, 9, 10, 17, 40, 100, 1200])
def test_the_medians_interval_is_the_narrowest_with_95_percent(count):
    def coverage(outside):
        return 1 - 2 * sum(math.comb(count, i) for i in range(outside + 1)) / 2**count

    median, low, high = median_of_samples(random.Random(0).sample(range(count), count))
    assert median == (count - 1) / 2 == (low + high) / 2
    assert coverage(low) >= 0.95 > coverage(low + 1)


def test_time_spent_off_the_cpu_is_not_charged_to_a_long_job():
    times = next(rounds([Job("job", lambda: time.sleep(0.02), 1, 0)], 1e-3))
    assert times["job"].low < 0.02e9


def test_a_set_up_comes_before_every_run():
    calls = []
    next(rounds([Job("job", lambda: calls.append("run"), 1, 0, lambda: calls.append("set"))], 1e-3))
    assert len(calls) >= 12
    assert calls == ["set", "run"] * (len(calls) // 2)
