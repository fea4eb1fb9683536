import itertools
import random
import warnings

import pytest

from codedswitch._base.native import ffi
from codedswitch.traffic import CaptureWarning, Workload
from codedswitch.traffic._interface import source_of
from tests.traffic.builders import NO_TIME, batch_of, timed_pcap

MICROSECOND, MILLISECOND, SECOND, HOUR = 10**3, 10**6, 10**9, 3600 * 10**9
START = 1_700_000_000 * SECOND
STEADY = [START + i * MICROSECOND for i in range(400)]


def replayed(packets):
    """Return the arrival slots, a microsecond each, and the count of steps."""
    workload = Workload(arrivals="timestamps", slot_ns=MICROSECOND)
    with warnings.catch_warnings(record=True) as caught, source_of(packets) as source:
        warnings.simplefilter("always")
        slots = [
            slot
            for batch in source.scheduled(workload, 2048)
            for slot in ffi.unpack(batch.schedule.slots, len(batch))
        ]
    steps = source.input["time_steps"]
    said = [(each.category, "clock steps" in str(each.message)) for each in caught]
    assert said == [(CaptureWarning, True)] * bool(steps)
    return slots, steps


def stamped(times, batch_packets=1000):
    parts = (times[start : start + batch_packets] for start in range(0, len(times), batch_packets))
    return replayed(batch_of([b""] * len(part), times_ns=part) for part in parts)


def shifted(by, start, stop=None):
    moved = range(len(STEADY))[start:stop]
    return [time + by * (i in moved) for i, time in enumerate(STEADY)]


def latest_so_far(times):
    return [(time - times[0]) // MICROSECOND for time in itertools.accumulate(times, max)]


@pytest.mark.parametrize("by", [100 * MICROSECOND, 5 * MILLISECOND, SECOND, HOUR, START])
def test_a_clock_set_back_is_one_step_and_the_pace_goes_on(by):
    assert stamped(shifted(-by, 100)) == ([*range(100), *range(99, 399)], 1)


@pytest.mark.parametrize(
    ("by", "count"),
    [
        *itertools.product([5 * MILLISECOND, SECOND // 2], [1, 2, 10]),
        *itertools.product([2 * SECOND, HOUR, 10**18, -HOUR, -START], [1, 3]),
    ],
)
def test_a_few_packets_stamped_far_off_are_one_step_and_move_no_other(by, count):
    expected = [99 if 100 <= i < 100 + count else i for i in range(400)]
    assert stamped(shifted(by, 100, 100 + count)) == (expected, 1)


@pytest.mark.parametrize("by", [5 * MILLISECOND, HOUR, -START])
def test_a_first_packet_stamped_far_off_does_not_set_the_clock(by):
    assert stamped(shifted(by, 0, 1)) == ([0, *range(399)], 1)


def test_a_packet_stamped_far_ahead_near_the_end_is_a_step():
    assert stamped(shifted(HOUR, 398, 399)) == ([*range(398), 397, 399], 1)


def test_a_clock_that_is_first_set_during_the_capture_is_a_step():
    assert stamped(shifted(-START, 0, 100)) == ([*range(100), *range(99, 399)], 1)


def test_each_step_is_counted():
    assert stamped(STEADY * 4)[1] == 3


@pytest.mark.parametrize("gap", [MILLISECOND, 2 * SECOND, HOUR, 100 * HOUR])
def test_an_idle_gap_is_kept_and_is_no_step(gap):
    times = shifted(gap, 100)
    assert stamped(times) == (latest_so_far(times), 0)


@pytest.mark.parametrize("spread", [3 * MICROSECOND, 30 * MICROSECOND])
def test_slight_reordering_is_no_step(spread):
    generator = random.Random(1)
    times = [START + i * MICROSECOND + generator.randrange(spread) for i in range(5000)]
    assert stamped(times) == (latest_so_far(times), 0)


def test_interfaces_that_take_turns_to_flush_are_no_step():
    turns = [
        STEADY[start + side : start + 40 : 2] for start in range(0, 400, 40) for side in (0, 1)
    ]
    times = list(itertools.chain(*turns))
    assert stamped(times) == (latest_so_far(times), 0)


def test_packets_without_a_time_arrive_with_the_one_before():
    times = [NO_TIME, START, NO_TIME, START + 5 * MICROSECOND, NO_TIME]
    assert stamped(times) == ([0, 0, 0, 5, 5], 0)


@pytest.mark.parametrize("time", [NO_TIME, 0, START])
def test_a_capture_in_which_no_time_passes_gets_a_warning(time):
    workload = Workload(arrivals="timestamps", slot_ns=1)
    with (
        source_of([batch_of([b""] * 9, times_ns=[time] * 9)]) as source,
        pytest.warns(CaptureWarning, match="all its 9 packets arrive in one slot"),
    ):
        list(source.scheduled(workload, 2048))


@pytest.mark.parametrize("seed", range(5))
def test_any_clock_gives_rising_slots_wherever_batches_are_cut(seed):
    generator = random.Random(seed)
    jumps = [MICROSECOND] * 150 + [-MICROSECOND, MILLISECOND, -MILLISECOND, HOUR, -HOUR]
    times = list(itertools.accumulate(generator.choices(jumps, k=600), initial=START))
    slots, steps = stamped(times)
    assert steps > 0
    assert slots == sorted(slots)
    assert stamped(times, 7) == stamped(times, 64) == (slots, steps)


def test_a_short_file_given_twice_steps_once_and_the_next_file_of_a_ring_does_not(saved):
    one, two = (saved(timed_pcap([b"x"] * 5, STEADY[start : start + 5])) for start in (0, 10))
    assert replayed([one, one]) == ([*range(5), *range(4, 9)], 1)
    assert replayed([one, two]) == ([*range(5), *range(10, 15)], 0)
