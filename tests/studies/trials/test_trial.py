import pytest

from codedswitch.memory._interface import BufferSettings
from codedswitch.studies import compare
from codedswitch.studies.trials._keeping_up import Check, judge
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._runner import running
from codedswitch.studies.trials._traffic import load_traffic
from codedswitch.studies.trials._trial import Case, failing_units
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic._interface import SourceSettings, Workload


def test_failed_units_are_neighbours_on_one_seed_and_spread_on_the_next():
    assert [failing_units(12, 3, seed) for seed in (11, 2)] == [(11, 0, 1), (2, 6, 10)]


def test_two_failures_take_two_blocks_out_of_service_and_not_just_one():
    quick = {"packets": 400, "seeds": 2, "load": 1, "capacity": 32, "ports": 4, "workers": 1}
    report = compare(units=9, k=1, n=3, survive=2, placement="blocks", **quick).to_dict()
    after = report["schemes"]["fixed"]["after_failures"]["saturation"]
    # One block is left, which writes in one slot and reads in the next. Two would carry twice that.
    assert after == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(("load", "misses"), [(0.45, []), (0.499, ["load"]), (0.55, ["load"])])
def test_keeping_up_takes_room_to_spare_however_large_the_buffer(load, misses):
    # Every write and every read takes all the units, so the limit is half a cell a slot.
    buffer = BufferSettings(units=4, n=4, k=4, capacity=10_000)
    workload, switch = Workload(ports=2), SwitchSettings()
    traffic = load_traffic(SourceSettings(size=64), workload, buffer.cell_bytes)
    links = Links.of(traffic, workload, switch, buffer.cell_bytes, [0])
    with running(traffic, workers=1) as runner:
        (found,) = judge(
            runner, [Check(Case(buffer, switch, workload, load), links, 30_000, [0, 1])]
        )
    assert [miss.limit for miss in found.misses] == misses
    assert found.drop_share == 0
