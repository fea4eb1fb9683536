"""A workload's classes and multicast."""

import collections
import itertools

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.traffic import Workload, synthetic_packets
from tests.traffic.builders import batch_of, framed, ipv4, ipv6, ports_header
from tests.traffic.links import encapsulations
from tests.traffic.test_workload import PATTERNS, pieces, shares

COUNT = 50_000
ONE_CELL = batch_of([b""] * COUNT)
UDP = ports_header()


def scheduled(batch=ONE_CELL, **settings):
    return Workload(**settings).scheduler(256)(batch)


def copies_of(schedule):
    ports = schedule[0].tolist()
    return [ports[start:end] for start, end in itertools.pairwise(schedule.first_copy.tolist())]


def test_by_default_there_is_one_class_and_one_copy():
    schedule = scheduled()
    assert (schedule.classes, schedule.first_copy, len(schedule[0])) == (None, None, COUNT)


@pytest.mark.parametrize(
    ("classes", "expected"),
    [
        ("10,90", [0.1, 0.9]),
        ((0.25, 0.75), [0.25, 0.75]),
        ([1, 0, 3], [0.25, 0, 0.75]),
        ([0, 1], [0, 1]),
        (np.ones(8), [1 / 8] * 8),
    ],
)
def test_each_class_gets_its_share_on_every_port(classes, expected):
    assert Workload(classes=classes).class_count == len(expected)
    schedule = scheduled(classes=classes, ports=2)
    for port in (0, 1):
        found = shares(schedule.classes[schedule[0] == port])
        assert found == pytest.approx(expected, rel=0.08)


def test_a_last_class_with_no_share_gets_no_packet():
    assert scheduled(classes=[0.1, 0.2, 0]).classes.max() == 1


@pytest.mark.parametrize("ip", [ipv4, ipv6])
def test_dscp_gives_the_class_of_its_service_behind_every_link_header(ip):
    frames = [framed(ip(UDP, dscp=dscp)) for dscp in range(64)]
    found = scheduled(batch_of(frames), classes="dscp").classes.tolist()
    assert found[16:] == [7 - dscp // 8 for dscp in range(16, 64)]
    assert found[:16] == [7 if dscp in (1, 8) else 6 for dscp in range(16)]  # LE and CS1 go last
    for name, (link_type, frame) in encapsulations(ip(UDP, dscp=46)).items():
        batch = batch_of([frame], link_type=link_type)
        assert scheduled(batch, classes="dscp").classes.tolist() == [2], name


@pytest.mark.parametrize("vlans", [[0x8100], [0x88A8, 0x8100]])
def test_pcp_gives_the_class_of_the_outermost_tag(vlans):
    frames = [framed(ipv4(UDP, dscp=46), vlans=vlans, pcp=pcp) for pcp in range(8)]
    assert scheduled(batch_of(frames), classes="pcp").classes.tolist() == [6, 7, 5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize("classes", ["dscp", "pcp"])
def test_a_frame_without_the_header_is_best_effort(classes):
    frames = [b"", b"\xff" * 60, framed(ipv4(UDP, dscp=63), vlans=[0x8100], pcp=7)[:14]]
    assert scheduled(batch_of(frames), classes=classes).classes.tolist() == [6, 6, 6]


@pytest.mark.parametrize("fan_out", [2, 3, 5])
def test_every_set_of_distinct_ports_is_as_likely_as_any_other(fan_out):
    copies = copies_of(scheduled(ports=5, fan_out=fan_out))
    counts = collections.Counter(tuple(sorted(ports)) for ports in copies)
    assert set(counts) == set(itertools.combinations(range(5), fan_out))
    assert list(counts.values()) == pytest.approx([COUNT / len(counts)] * len(counts), rel=0.06)


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_multicast_share_has_the_fan_out_and_the_rate_counts_every_copy(share):
    schedule = scheduled(fan_out=4, multicast_share=share, rate=6)
    copies = np.diff(schedule.first_copy)
    assert set(copies.tolist()) <= {1, 4}
    assert (copies == 4).mean() == pytest.approx(share, abs=0.01)
    assert len(schedule[0]) / int(schedule[1][-1]) == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_classes_change_no_port_or_slot(pattern):
    (batch,) = synthetic_packets(500)
    np.testing.assert_equal(scheduled(batch, classes="1,2", **pattern), scheduled(batch, **pattern))


@pytest.mark.parametrize("destinations", ["uniform", "hotspot", "incast", "flow"])
def test_a_multicast_packet_keeps_the_port_of_its_pattern(destinations):
    (batch,) = synthetic_packets(500)
    copies = copies_of(scheduled(batch, destinations=destinations, fan_out=3, multicast_share=0.5))
    assert [ports[0] for ports in copies] == scheduled(batch, destinations=destinations)[0].tolist()


def test_where_batches_are_cut_makes_no_difference_but_the_seed_does():
    (batch,) = synthetic_packets(300)

    def run(step, seed):
        workload = Workload(classes="1,1,1", fan_out=3, multicast_share=0.5, seed=seed)
        parts = list(map(workload.scheduler(), pieces(batch, step)))
        classes = [each for part in parts for each in part.classes.tolist()]
        return classes, [ports for part in parts for ports in copies_of(part)]

    assert run(300, seed=3) == run(7, seed=3)
    assert all(one != other for one, other in zip(run(300, 3), run(300, 4), strict=True))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        *(({"classes": bad}, "classes must be dscp, pcp, or") for bad in ("tos", "", "4", 4, [])),
        ({"classes": "0,0"}, "classes must be"),
        ({"classes": [1] * 9}, "1 to 8 shares"),
        ({"classes": "10,-5"}, "each share of classes"),
        ({"classes": "1,nan"}, "each share of classes"),
        ({"fan_out": 9}, "at most the 8 ports"),
        ({"fan_out": 0}, "fan_out must be from 1"),
        ({"multicast_share": 0.5}, "needs a fan_out"),
        ({"fan_out": 2, "multicast_share": 50}, "multicast_share must be from 0 to 1"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(ArgumentError, match=cause):
        Workload(**settings)
