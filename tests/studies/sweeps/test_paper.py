import json
import math

import pytest

from codedswitch.studies.sweeps._paper import FIGURES, paper_points
from codedswitch.studies.sweeps._sweep import run_sweep
from codedswitch.studies.sweeps._trials import Point, Settings


def measure(points, trials):
    return run_sweep(points, Settings(trials), workers=1).results


def paper_point(n, k, load, placement="uniform", scheme="mds"):
    point = Point(16, n, k, placement, scheme, "auto", int(load))
    assert point in paper_points()
    return point


@pytest.fixture
def expected(shared):
    return json.loads((shared / "expected" / "ensembles.json").read_text())


@pytest.mark.parametrize(
    ("name", "k", "options", "allowed"),
    [
        *(
            (f"n4_k3_{placement}", 3, {"placement": placement}, 0.02)
            for placement in ("uniform", "cyclic", "consecutive", "blocks")
        ),
        ("n4_k2_uniform_mds", 2, {}, 0.02),
        ("n4_k2_uniform_replication", 2, {"scheme": "replication"}, 0.04),
    ],
)
def test_the_means_agree_with_independent_figures(expected, name, k, options, allowed):
    results = measure([paper_point(4, k, load, **options) for load in expected[name]], 10_000)
    for result, mean in zip(results, expected[name].values(), strict=True):
        assert result.served.low - allowed <= mean <= result.served.high + allowed
        assert result.tally.unproven == 0


@pytest.mark.parametrize("n", range(2, 7))
def test_full_service_agrees_with_independent_figures(expected, n):
    shares = expected[f"full_service_n{n}"]
    results = measure([paper_point(n, 2, load) for load in shares], 10_000)
    for result, (share, _) in zip(results, shares.values(), strict=True):
        assert result.full_service.low - 0.01 <= share <= result.full_service.high + 0.01


def test_the_design_serves_up_to_three_requests_whenever_their_blocks_differ():
    # Twenty blocks of 4 on 16 units, and t (L - 1) <= 2 (n - k) up to L = 3.
    for result in measure([paper_point(4, 3, load, "design") for load in (2, 3)], 20_000):
        distinct = math.perm(20, result.point.load) / 20**result.point.load
        assert result.full_service.mean == pytest.approx(distinct, abs=0.008)


def test_each_figure_draws_the_measured_means():
    pytest.importorskip("matplotlib")
    results = measure(paper_points(), 20)
    measures = ("throughput", "full_service", "throughput")
    for figure, name in zip(FIGURES, measures, strict=True):
        chosen = figure.select(results)
        curves = figure.draw(chosen).axes[0].containers
        drawn = [tuple(pair) for curve in curves for pair in curve.lines[0].get_xydata()]
        assert drawn == [(result.point.load, getattr(result, name).mean) for result in chosen]
