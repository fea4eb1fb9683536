"""The doubling of runs, on switches whose figures follow a formula of the run's length."""

import pytest

from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._figures import TooShort
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._settling import Settler
from codedswitch.studies.trials._traffic import Traffic
from codedswitch.studies.trials._trial import Case
from codedswitch.switch._interface import SwitchSettings
from codedswitch.traffic import Workload
from tests.studies.samples import sample


def settled(figures, *, load=5, capacity=10, max_packets=16_000, progress=None):
    """`figures(packets, seed)` is a run's sample. Runs start at 1,000 packets."""

    def run_all(trials):
        results = [figures(trial.packets, trial.workload.seed) for trial in trials]
        return reversed(list(enumerate(results)))

    traffic = Traffic(packets=1000, cells_per_packet=1, bytes_per_packet=64)
    settler = Settler(Runner([traffic], run_all, progress), [0, 1, 2], lambda _: max_packets)
    case = Case(BufferSettings(), SwitchSettings(), Workload(), load, 6, capacity)
    return settler.settle({"only": case})["only"]


def test_a_steady_run_keeps_its_length_and_the_order_of_its_seeds():
    seen = []
    outcome = settled(lambda _, seed: sample(5 + seed), progress=lambda *at: seen.append(at))
    assert (outcome.packets, outcome.settled) == (1000, True)
    assert outcome.values("cells_per_slot") == [5, 6, 7]
    assert seen[-1] == (3 * 1500, 3 * 1500)


@pytest.mark.parametrize(
    "figures",
    [
        lambda packets: sample(5 + 100 / min(packets, 4000) ** 0.5),
        lambda packets: sample(5, latency=min(packets, 4000)),
        lambda packets: sample(5, drop_share=min(packets, 4000) / 20_000),
        lambda packets: sample(5, backlog=min(packets, 4000) / 10),
    ],
    ids=["rate", "latency", "drops", "backlog"],
)
def test_a_run_doubles_until_half_of_it_gives_the_same_figures(figures):
    outcome = settled(lambda packets, _: figures(packets))
    assert (outcome.packets, outcome.settled, outcome.filling) == (8000, True, False)
    cut_short = settled(lambda packets, _: figures(packets), max_packets=3000)
    assert (cut_short.packets, cut_short.settled) == (3000, False)


def test_noise_is_not_taken_for_drift():
    outcome = settled(lambda packets, seed: sample(5 + (packets == 1000) * (seed - 0.8)))
    assert (outcome.packets, outcome.settled) == (1000, True)


def test_a_run_at_saturation_fills_its_buffer_many_times_or_is_unsettled():
    def steady(*_):
        return sample(5)

    assert settled(steady, load=None).packets == 4000
    assert settled(steady, load=None, capacity=1000).packets == 25_000
    too_large = settled(steady, load=None, capacity=10_000)
    assert (too_large.packets, too_large.settled) == (64_000, False)


def test_a_run_too_short_to_measure_grows_or_is_refused():
    def late(packets, _):
        return sample(5) if packets >= 4000 else TooShort.of(packets)

    assert settled(late).packets == 8000
    assert not settled(late, max_packets=4000).settled
    with pytest.raises(ArgumentError, match="2000 packets are too few"):
        settled(late, max_packets=2000)
