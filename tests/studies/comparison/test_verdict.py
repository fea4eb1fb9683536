"""The verdict, on made-up samples whose right reading is plain."""

import dataclasses
import math

import pytest

from codedswitch.studies.comparison._judging import coding_pays, relative_change, standing
from codedswitch.studies.comparison._measurements import Measurements, Point
from codedswitch.studies.comparison._schemes import choose_schemes, rounded_up
from codedswitch.studies.comparison._verdict import verdict
from codedswitch.studies.trials._intervals import Estimate
from codedswitch.studies.trials._keeping_up import PRESSURE, Check
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._settling import Outcome
from codedswitch.studies.trials._trial import Case
from codedswitch.traffic import Workload
from tests.studies.samples import sample

RIVALS = {"whole": 4, "whole-scheduled": 5}


def steady(rates, **figures):
    rates = rates if isinstance(rates, list) else [rates] * 3
    return Outcome([sample(rate, **figures) for rate in rates], 1000, settled=True)


def loaded(load, most, **figures):
    """A switch that can carry `most`, as the rule for keeping up judges it."""

    def runs(rate, **figures):
        return [sample(rate, busy_shares=(rate / 8,), delivered=10**6, **figures)] * 3

    more = load * (1 + PRESSURE)
    found = runs(min(load, most), **figures), runs(load), runs(min(more, most)), runs(more)
    check = Check(Case(None, None, None, load), Links((1 / 8,)), 1000, range(3))
    return Outcome(found[0], 1000, settled=True, keeps_up=not check.verdict(*found).misses)


def made_up(saturation, loads=None, *, units=16, survive=0):
    """`saturation` has each scheme's rates by seed, and `loads` their (latency, drop share)."""
    outcomes = {Point(scheme, 1): steady(rates) for scheme, rates in saturation.items()}
    for load, schemes in (loads or {}).items():
        for scheme, (latency, drops) in schemes.items():
            most = saturation[scheme]
            outcomes[Point(scheme, 1, load)] = loaded(load, most, latency=latency, drop_share=drops)
    settings = choose_schemes(units=units, k=2, survive=survive).settings
    return Measurements(
        **dict.fromkeys(("traffic", "seeds", "left_out", "pilots")),
        workload=Workload(),
        read_ahead=1,
        bandwidth=units / 2,
        survive=survive,
        settings={name: settings[name] for name in saturation},
        loads=list(loads or ()),
        urgent_load=3,
        outcomes=outcomes,
    )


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


@pytest.mark.parametrize(
    ("adaptive", "pays", "answer", "difference"),
    [
        (6, True, "Coding raises throughput here.", "20.0% more"),
        (4.5, False, "Coding does not raise throughput here.", "10.0% less"),
        (5.01, False, "Coding does not raise throughput here.", "a tie within 2%"),
        ([4.88, 4.92, 4.96], False, "Coding does not raise throughput here.", "a difference of"),
        ([4.5, 5.5, 6.5], None, "These runs cannot tell", "a difference of"),
    ],
)
def test_the_best_code_is_judged_against_the_best_uncoded_design(
    adaptive, pays, answer, difference
):
    measured = made_up({"uncoded": 3, "fixed": 4.2, "adaptive": adaptive, **RIVALS})
    headline = verdict(measured)[0]
    assert coding_pays(measured) is pays
    assert headline.startswith(answer)
    assert "adaptive MDS carries" in headline
    assert f"against 5.00 for scheduled whole-cell: {difference}" in headline


def test_a_gain_over_striped_chunks_alone_is_no_verdict():
    measured = made_up({"uncoded": 3, "adaptive": 6})
    assert coding_pays(measured) is None
    assert "real rivals, were left out" in verdict(measured)[0]


def test_without_uncoded_nothing_is_said_of_whether_coding_pays():
    measured = made_up({"fixed": 4, "adaptive": 5})
    assert coding_pays(measured) is None
    assert verdict(measured) == [
        "There is no verdict on coding against none: no uncoded design is left in. "
        "At saturation adaptive MDS carries the most, 5.00 cells a slot."
    ]


def test_designs_that_survive_are_judged_among_themselves():
    measured = made_up({"fixed": 5, "copies": 4}, survive=1)
    headline, against_copies = verdict(measured)
    assert coding_pays(measured) is None
    assert "no uncoded design survives a failed unit" in headline
    assert against_copies.endswith("against 4.00 for adaptive copies: 25.0% more.")


@pytest.mark.parametrize(("wider", "pays"), [(5.5, True), (5.95, None), (7, None)])
def test_a_win_must_outlast_rounding_the_rivals_units_up(wider, pays):
    measured = made_up({"adaptive": 6, **RIVALS, rounded_up("whole-scheduled"): wider}, units=17)
    assert coding_pays(measured) is pays
    assert ("has 8 units in place of 8.50, and on 9" in verdict(measured)[0]) == (pays is None)


def test_a_loss_to_a_rival_with_less_bandwidth_stands():
    rates = {"adaptive": 4.5, **RIVALS, rounded_up("whole-scheduled"): 6}
    assert coding_pays(made_up(rates, units=17)) is False


@pytest.mark.parametrize(
    ("deeper", "depth", "words"),
    [
        (
            {2: 5.5, 3: 5.9, 4: 7},
            3,
            "draws level with read-ahead 3, at which whole-cell carries 5.9",
        ),
        ({2: 5.5, 16: 5.8}, None, "does not draw level even with read-ahead 16"),
    ],
)
def test_it_says_how_much_read_ahead_draws_level(deeper, depth, words):
    measured = made_up({"adaptive": 6, **RIVALS})
    measured.outcomes |= {Point("whole", at): steady(rate) for at, rate in deeper.items()}
    assert measured.level_depth() == depth
    assert words in verdict(measured)[1]


def test_for_urgent_packets_each_family_takes_its_best_read_ahead_that_keeps_up():
    measured = made_up({"adaptive": 6, **RIVALS})
    measured.outcomes[Point("whole", 2)] = steady(5.5)
    for scheme, depth, latency, drops in (
        ("adaptive", 1, 2.0, 0),
        ("whole", 1, 1.5, 0.2),
        ("whole", 2, 2.5, 0),
        ("whole-scheduled", 1, 4.0, 0),
    ):
        outcome = loaded(3, 5, latency=latency, drop_share=drops)
        measured.outcomes[Point(scheme, depth, 3, "urgent")] = outcome
    assert verdict(measured)[-1].endswith(
        "2.00 slots for adaptive MDS with read-ahead 1, against 2.50 slots for whole-cell with "
        "read-ahead 2: 20.0% less."
    )


def test_a_figure_that_has_not_settled_is_called_so():
    measured = made_up({"adaptive": 6, **RIVALS})
    measured.outcomes[Point("adaptive", 1)] = Outcome([sample(6)] * 3, 1000)
    assert "carries 6.00 (unsettled) cells a slot" in verdict(measured)[0]


def test_loads_with_the_same_finding_share_a_sentence():
    level = {"whole": (2.0, 0), "fixed": (2.02, 0)}
    faster = {"whole": (4.0, 0), "fixed": (3.0, 0)}
    loads = {1: level, 2: level, 3: faster, 5.5: level, 7: level}
    assert verdict(made_up({"whole": 5, "fixed": 6}, loads))[2:] == [
        "At loads 1 to 2, uncoded and MDS tie within 5% for the lowest latency.",
        "At load 3, the lowest latency is that of MDS.",
        "At load 5.5, only MDS can keep up.",
        "At load 7, no family keeps up, and the highest throughput is that of MDS.",
    ]


def test_low_latency_bought_with_drops_does_not_win():
    loads = {3: {"whole": (9.0, 0), "fixed": (2.0, 0.2)}}
    measured = made_up({"whole": 5, "fixed": 6}, loads)
    assert not measured.keeps_up(Point("fixed", 1, 3))
    assert verdict(measured)[-1] == "At load 3, only uncoded can keep up."


def test_a_backlog_that_still_grows_is_not_keeping_up():
    measured = made_up({"whole": 5})
    measured.outcomes[Point("whole", 1, 4)] = loaded(4, 3.3)
    assert not measured.keeps_up(Point("whole", 1, 4))


def test_a_switch_that_does_better_before_its_buffer_fills_is_given_the_credit():
    measured = made_up({"adaptive": 6, **RIVALS})
    measured.outcomes[Point("whole", 2)] = steady(4)
    for load, probe in (4.1, ""), (5.9, "level"):
        measured.outcomes[Point("whole", 2, load, probe)] = loaded(load, 6)
    assert measured.keeps_up(Point("whole", 2, 4.1))
    assert "read-ahead 2, while its queues stay short" in verdict(measured)[1]
    for load, probe in (4.1, ""), (5.9, "level"):
        measured.outcomes[Point("whole", 2, load, probe)] = loaded(load, 4.1, drop_share=0.002)
    assert not measured.keeps_up(Point("whole", 2, 4.1))
    assert measured.level_depth() is None


@pytest.mark.parametrize(("under_arbiter", "left"), [(8, True), (16, False)])
def test_a_shorter_wait_is_left_only_if_it_holds_again_and_is_tied_to_its_read_ahead(
    under_arbiter, left
):
    def waits(latency):
        loads = {4: {"adaptive": (latency, 0), "whole": (16, 0), "whole-scheduled": (16, 0)}}
        return made_up({"adaptive": 5, "whole": 5, "whole-scheduled": 5}, loads)

    measured = waits(8)
    measured.rechecks = {"arbiter": waits(under_arbiter), "equal_sram": waits(8)}
    last = verdict(measured)[-1]
    assert last.startswith("Wins left" if left else "No win is left")
    assert ("at load 4. A win at a load is with read-ahead 1" in last) == left


def test_a_shorter_wait_of_copies_is_a_win_too_and_an_unsettled_recheck_says_so():
    def waits():
        loads = {4: {"copies": (8, 0), "whole": (16, 0), "whole-scheduled": (16, 0)}}
        return made_up(dict.fromkeys(loads[4], 5), loads)

    measured = waits()
    measured.rechecks = {"arbiter": waits(), "equal_sram": waits()}
    assert "copies over uncoded in latency at load 4." in verdict(measured)[-1]
    outcomes, point = measured.rechecks["equal_sram"].outcomes, Point("copies", 1, 4)
    outcomes[point] = dataclasses.replace(outcomes[point], settled=False)
    assert "at load 4 (unsettled)." in verdict(measured)[-1]


def test_an_urgent_win_is_not_tied_to_one_read_ahead():
    def waits():
        measured = made_up({"adaptive": 5, **dict.fromkeys(RIVALS, 5)})
        for scheme, latency in {"adaptive": 8, **dict.fromkeys(RIVALS, 16)}.items():
            outcome = loaded(3, 5, urgent_latency_mean=latency)
            measured.outcomes[Point(scheme, 2, 3, "urgent")] = outcome
        return measured

    measured = waits()
    measured.rechecks = {"arbiter": waits(), "equal_sram": waits()}
    assert verdict(measured)[-1].endswith("MDS over uncoded in urgent latency.")


def test_the_headline_says_where_its_win_had_not_settled():
    measured, arbiter, full = (made_up({"adaptive": 6, **RIVALS}) for _ in range(3))
    point = Point("adaptive", 1)
    full.outcomes[point] = dataclasses.replace(full.outcomes[point], settled=False)
    measured.rechecks = {"arbiter": arbiter, "equal_sram": full}
    assert verdict(measured)[0].endswith("under the arbiter and in equal SRAM (unsettled).")
