"""The verdict, on made-up samples whose right reading is plain."""

import math

import pytest

from codedswitch.studies._intervals import Estimate
from codedswitch.studies._runs import Sample
from codedswitch.studies.comparison._compare import Measurements, choose_schemes
from codedswitch.studies.comparison._verdict import keeps_up, relative_change, standing, verdict

_BLANK = Sample(*[0] * len(Sample._fields))


def made_up(saturation, loads=None):
    """`saturation` has each scheme's rates by seed, and `loads` their (latency, drop share)."""
    samples = {
        (scheme, None): [_BLANK._replace(cells_per_slot=rate) for rate in rates]
        for scheme, rates in saturation.items()
    }
    for load, schemes in (loads or {}).items():
        for scheme, (latency, drops) in schemes.items():
            samples[scheme, load] = [
                Sample(min(load, rate), latency, latency, drops, *_BLANK[4:])
                for rate in saturation[scheme]
            ]
    settings = choose_schemes(k=2).settings
    unused = dict.fromkeys(("traffic", "workload", "seeds", "left_out", "pilots", "overheads"))
    schemes = {name: settings[name] for name in saturation}
    return Measurements(schemes=schemes, loads=list(loads or ()), samples=samples, **unused)


def test_a_change_is_students_interval_of_the_paired_differences():
    # Differences 1, 2, 3 have a deviation of 1; the spread of the baseline cancels.
    change = relative_change([11, 22, 33], [10, 20, 30])
    margin = 4.3027 / math.sqrt(3)
    assert change == pytest.approx((2 / 20, (2 - margin) / 20, (2 + margin) / 20), rel=1e-3)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ((0.05, 0.02, 0.08), "above"),
        ((-0.05, -0.08, -0.02), "below"),
        ((0.004, 0.003, 0.005), "tie"),
        ((0.0, 0.0, 0.0), "tie"),
        ((0.05, -0.01, 0.11), "open"),
        ((-0.05, -0.11, 0.01), "open"),
        ((0.008, 0.002, 0.014), "open"),
    ],
)
def test_a_win_is_both_sure_and_large_and_a_tie_is_shown(change, expected):
    assert standing(Estimate(*change), 0.01) == expected


def test_gains_and_losses_are_both_named():
    answer, details = verdict(
        made_up({"uncoded": [5, 5], "replication": [4, 4], "fixed": [5, 5], "adaptive": [6, 6]})
    )
    assert answer == (
        "Coding raises throughput here: at saturation adaptive MDS has the highest throughput, "
        "6.00 cells a slot."
    )
    assert "replication loses 20.0%" in details
    assert "fixed MDS ties" in details
    assert "adaptive MDS gains 20.0%" in details


def test_a_tie_with_uncoded_is_no_gain():
    answer, _ = verdict(made_up({"uncoded": [5, 5], "fixed": [4, 4], "adaptive": [5.01, 5.01]}))
    assert answer.startswith("Coding does not raise throughput here")
    assert "uncoded and adaptive MDS tie" in answer


def test_a_higher_mean_inside_the_noise_is_no_win():
    answer, details = verdict(made_up({"uncoded": [5, 5, 5], "fixed": [4.5, 5.5, 6.5]}))
    assert answer.startswith("These runs cannot tell")
    assert "fixed MDS is too close to call" in details


def test_without_uncoded_nothing_is_said_of_whether_coding_pays():
    assert verdict(made_up({"fixed": [4, 4], "adaptive": [5, 5]})) == [
        "At saturation adaptive MDS has the highest throughput, 5.00 cells a slot."
    ]


def test_loads_with_the_same_finding_share_a_sentence():
    level = {"uncoded": (2.0, 0), "fixed": (2.02, 0)}
    faster = {"uncoded": (4.0, 0), "fixed": (3.0, 0)}
    loads = {1: level, 2: level, 3: faster, 5.5: level, 7: level}
    assert verdict(made_up({"uncoded": [5, 5], "fixed": [6, 6]}, loads))[2:] == [
        "At loads 1 to 2, uncoded and fixed MDS tie within 5% for the lowest latency.",
        "At load 3, fixed MDS has the lowest latency.",
        "At load 5.5, only fixed MDS keeps up.",
        "At load 7, no scheme keeps up, and fixed MDS has the highest throughput.",
    ]


def test_low_latency_bought_with_drops_does_not_win():
    loads = {3: {"uncoded": (9.0, 0), "fixed": (2.0, 0.2)}}
    comparison = made_up({"uncoded": [5, 5], "fixed": [6, 6]}, loads)
    assert not keeps_up(comparison, "fixed", 3)
    assert verdict(comparison)[-1] == "At load 3, only uncoded keeps up."
