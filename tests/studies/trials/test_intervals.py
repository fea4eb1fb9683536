import math

import numpy as np
import pytest

from codedswitch.studies.trials._intervals import mean_of_samples, mean_of_sums, share


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 7, 12, 100])
def test_the_mean_interval_holds_95_percent_of_students_density(count):
    samples = [float(number**2) for number in range(count)]
    estimate = mean_of_samples(samples)
    t = (estimate.high - estimate.mean) / (np.std(samples, ddof=1) / math.sqrt(count))
    degrees, steps = count - 1, 100_000
    x = (np.arange(steps) + 0.5) * t / steps
    scale = math.gamma(count / 2) / math.gamma(degrees / 2) / math.sqrt(degrees * math.pi)
    area = 2 * t * np.mean(scale * (1 + x**2 / degrees) ** (-count / 2))
    assert area == pytest.approx(0.95, abs=2e-5)


def test_sums_give_the_interval_of_their_samples():
    samples = [3, 4, 4, 5, 2, 4, 3, 3]
    from_sums = mean_of_sums(len(samples), sum(samples), sum(x * x for x in samples))
    assert from_sums == pytest.approx(mean_of_samples(samples))


def test_one_observation_has_no_interval():
    for estimate in mean_of_samples([3.0]), mean_of_sums(1, 3, 9):
        assert math.isnan(estimate.low)
        assert estimate.text() == "3.000"


@pytest.mark.parametrize(("hits", "count"), [(81, 263), (1, 29), (0, 20), (20, 20)])
def test_a_share_interval_ends_where_the_score_test_rejects(hits, count):
    estimate = share(hits, count)
    assert 0 <= estimate.low <= estimate.mean <= estimate.high <= 1
    assert estimate.low < estimate.high
    for end in {estimate.low, estimate.high} - {0, 1}:
        score = abs(hits / count - end) / math.sqrt(end * (1 - end) / count)
        assert score == pytest.approx(1.96, abs=1e-4)
