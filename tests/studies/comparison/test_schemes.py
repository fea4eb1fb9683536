import itertools

import pytest

from codedswitch import PacketBuffer
from codedswitch.errors import ArgumentError
from codedswitch.studies.comparison._schemes import (
    LABELS,
    adaptive_widths,
    choose_schemes,
    family_of,
    rounded_up,
)
from codedswitch.studies.comparison._wins import under


def test_every_scheme_gets_the_same_bandwidth_in_one_of_three_families():
    settings = choose_schemes(units=32, k=4, memory="1r1w").settings
    assert list(settings) == list(LABELS)
    assert {(each.units / each.k, each.memory) for each in settings.values()} == {(8, "1r1w")}
    families = {name: family_of(each) for name, each in settings.items()}
    assert [name for name in families if families[name] == "uncoded"] == [
        *("uncoded", "whole", "whole-scheduled")
    ]
    assert {families[name] for name in ("replication", "copies", "copies-scheduled")} == {"copies"}


def test_where_k_does_not_divide_the_units_whole_cells_get_both_neighbours():
    settings = choose_schemes(units=16, k=3).settings
    assert (settings["whole"].units, settings[rounded_up("whole")].units) == (5, 6)


def test_a_placement_for_chunks_does_not_bind_the_rivals():
    settings = choose_schemes(units=16, k=3, placement="blocks", solver="consecutive").settings
    assert {"whole", "whole-scheduled", "copies"} <= set(settings)


def test_scheduled_placement_for_all_is_not_run_twice():
    settings = choose_schemes(units=16, k=2, placement="scheduled").settings
    assert len(set(settings.values())) == len(settings)
    assert settings["whole"].placement == "uniform"


def test_under_multicast_an_adaptive_scheme_may_also_be_wider():
    settings = choose_schemes(units=24, k=2).settings
    widths = {name: [s.n for s in adaptive_widths(settings[name], 3, 0)] for name in settings}
    assert (widths["copies"], widths["adaptive"], widths["fixed"]) == ([2, 3], [4, 6], [3])
    assert adaptive_widths(settings["copies"], 1, 0) == [settings["copies"]]


def loses_a_cell(settings, failures):
    """Try every set of failed units on a cell that has only the chunks that it is sure to get."""
    chunks = settings.fewest_chunks
    for failed in itertools.combinations(range(chunks), min(failures, chunks)):
        buffer = PacketBuffer(units=chunks, n=chunks, k=settings.k, scheme=settings.scheme)
        handle = buffer.write(b"a cell")
        buffer.step()
        for unit in failed:
            buffer.fail_unit(unit)
        buffer.request(handle)
        if buffer.drain()[0].payload != b"a cell":
            return True
    return False


@pytest.mark.parametrize("survive", [1, 2])
def test_only_designs_that_survive_are_left_in(survive):
    schemes = choose_schemes(units=24, k=2, survive=survive)
    assert list(schemes.left_out) == ["uncoded", "whole", "whole-scheduled"]
    for settings in schemes.settings.values():
        assert settings.survives == survive
        assert not loses_a_cell(settings, survive)
        assert loses_a_cell(settings, survive + 1)


def test_a_fixed_code_that_is_too_short_is_left_out_and_too_few_units_are_refused():
    assert "2 failed units" in choose_schemes(units=24, k=2, n=3, survive=2).left_out["fixed"]
    with pytest.raises(ArgumentError, match="takes at least 5 units"):
        choose_schemes(units=4, k=2, survive=3)


@pytest.mark.parametrize("solver", ["greedy", "arbiter"])
def test_every_scheme_gets_the_same_planner(solver):
    settings = choose_schemes(units=17, k=2, solver=solver).settings
    assert {each.solver for each in settings.values()} == {solver}


def test_surviving_also_tries_finer_chunks_at_the_same_bandwidth():
    settings = choose_schemes(units=32, k=2, survive=1).settings
    finer = [(each.units, each.k, each.n) for each in settings.values() if each.k > 2]
    assert finer == [(64, 4, 5), (128, 8, 9)]


def test_equal_sram_gives_each_scheme_the_same_bytes():
    for each in choose_schemes(units=32, k=2, survive=1, buffer_mb=1).settings.values():
        equal = under("equal_sram", each, 512)
        assert equal.units * equal.depth * equal.cell_bytes / equal.k == 2**20


def test_equal_sram_lets_a_given_depth_be_filled():
    given = choose_schemes(units=16, k=2, depth=32, capacity=64).settings["copies"]
    equal = under("equal_sram", given, 64)
    assert (equal.depth, equal.capacity) == (32, None)
