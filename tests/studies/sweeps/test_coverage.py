"""A sweep's intervals against means that are known exactly."""

import itertools
import math

import pytest

from codedswitch.studies.sweeps._sweep import Result, run_sweep
from codedswitch.studies.sweeps._trials import Point, Settings, Tally


def covers(estimate, exact):
    return estimate.low - 1e-12 <= exact <= estimate.high + 1e-12


def tally_of(frequencies, load):
    served, squares = (sum(v**power * f for v, f in frequencies.items()) for power in (1, 2))
    return Tally(sum(frequencies.values()), served, squares, frequencies.get(load, 0))


@pytest.mark.parametrize("trials", [2, 5, 30, 200, 10_000])
def test_a_failure_of_any_rarity_is_covered(trials):
    point = Point(128, 4, 3, "uniform", "mds", "auto", 2)
    for expected in (0.01 * 1.2**step for step in range(50)):
        chance = min(expected / trials, 0.5)
        served = full = 0
        for failed in range(min(trials, 200) + 1):
            ways = math.lgamma(trials + 1) - math.lgamma(failed + 1)
            ways -= math.lgamma(trials - failed + 1)
            weight = math.exp(
                ways + failed * math.log(chance) + (trials - failed) * math.log1p(-chance)
            )
            result = Result(point, tally_of({1: failed, 2: trials - failed}, 2))
            served += weight * covers(result.served, 2 - chance)
            full += weight * covers(result.full_service, 1 - chance)
        assert min(served, full) >= 0.945, chance


@pytest.mark.parametrize(("blocks", "load"), [(2, 3), (4, 3), (32, 3), (300, 3)])
@pytest.mark.parametrize("trials", [2, 4, 12, 60])
def test_the_mean_of_three_values_is_covered(blocks, load, trials):
    # Requests on whole blocks are served once for each distinct block.
    one, three = 1 / blocks**2, math.perm(blocks, 3) / blocks**3
    chances = (one, 1 - one - three, three)
    exact = blocks * (1 - (1 - 1 / blocks) ** load)
    point, covered = Point(4 * blocks, 4, 3, "blocks", "mds", "auto", load), 0
    for ones, twos in itertools.product(range(trials + 1), repeat=2):
        counts = (ones, twos, trials - ones - twos)
        if counts[2] >= 0:
            weight = math.comb(trials, ones) * math.comb(trials - ones, twos)
            weight *= math.prod(map(pow, chances, counts))
            result = Result(point, tally_of(dict(enumerate(counts, 1)), load))
            covered += weight * covers(result.served, exact)
    assert covered >= 0.95


def test_real_sweeps_cover_a_mean_that_nearly_all_trials_share():
    # Two sets of 4 serve both requests unless they share 3 or 4 units.
    exact = 2 - (4 * 124 + 1) / math.comb(128, 4)
    point = Point(128, 4, 3, "uniform", "mds", "auto", 2)
    sweeps = (run_sweep([point], Settings(10_000, seed), workers=1) for seed in range(60))
    estimates = [sweep.results[0].served for sweep in sweeps]
    assert sum(covers(estimate, exact) for estimate in estimates) >= 57
    assert max(high - low for _, low, high in estimates) < 0.002


def test_an_ordinary_interval_is_hardly_wider_than_the_normal_one():
    point = Point(16, 4, 3, "uniform", "mds", "auto", 8)
    mean, _, high = Result(point, tally_of({3: 2500, 4: 5000, 5: 2500}, 8)).served
    assert high - mean == pytest.approx(1.96 * math.sqrt(0.5 / 10_000), rel=0.02)


@pytest.mark.parametrize("trials", [2, 3, 50])
def test_no_end_passes_what_is_possible(trials):
    axes = ([4, 16], [4], [2, 3], ["uniform", "blocks"], ["mds"], ["auto", "randomized"], [1, 2, 9])
    points = list(itertools.starmap(Point, itertools.product(*axes)))
    for result in run_sweep(points, Settings(trials), workers=1).results:
        for mean, low, high in (result.throughput, result.full_service):
            assert 0 <= low <= mean <= high <= 1
        assert result.served.high <= result.point.load
