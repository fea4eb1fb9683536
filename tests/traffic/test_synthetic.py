import hashlib
import zlib
from collections import Counter

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.traffic import CaptureWriter, synthetic_packets
from tests.traffic.builders import rows_of
from tests.traffic.tshark import tshark_fields


def frames(count, **arguments):
    return [row[0] for row in rows_of(synthetic_packets(count, **arguments))]


def test_imix_is_seven_four_one_in_bounded_batches_with_rising_times():
    batches = list(synthetic_packets(24_000))
    lengths = np.concatenate([batch.lengths for batch in batches])
    assert Counter(lengths.tolist()) == {64: 14_000, 576: 8000, 1500: 2000}
    assert len({tuple(round_) for round_ in lengths.reshape(-1, 12).tolist()}) > 1000
    assert all(0 < len(batch) <= 8192 and batch.data.size <= 1 << 20 for batch in batches)
    assert (np.diff(np.concatenate([batch.times_ns for batch in batches])) > 0).all()


@pytest.mark.parametrize(("count", "size"), [(0, 64), (20_000, 42), (40, 65_549)])
def test_a_fixed_size_gives_that_many_frames_of_that_size(count, size):
    assert [len(frame) for frame in frames(count, size=size)] == [size] * count


def test_tshark_verifies_every_length_and_checksum(tmp_path):
    sizes = [None] * 20 + [*range(42, 60), 9014, 65_549]
    with (tmp_path / "out").open("wb") as stream:
        writer = CaptureWriter(stream)
        for seed, size in enumerate(sizes):
            writer.write(*synthetic_packets(12, size=size, seed=seed))
    fields = ["ip.checksum.status", "udp.checksum.status", "_ws.malformed"]
    fields += ["frame.len", "ip.len", "udp.length"]
    options = ["ip.check_checksum", "udp.check_checksum"]
    rows = tshark_fields(tmp_path / "out", *fields, options=options)
    assert Counter(row[:3] for row in rows) == {("1", "1", ""): 12 * len(sizes)}
    assert all(int(frame) == int(ip) + 14 == int(udp) + 34 for *_, frame, ip, udp in rows)


def test_flows_are_many_and_payloads_all_differ():
    made = frames(5000)
    payloads = [frame[42:] for frame in made]
    assert len({frame[26:38] for frame in made}) > 2500
    assert len(set(payloads)) == len(made)
    assert len(zlib.compress(b"".join(payloads), 1)) > sum(map(len, payloads))


def test_the_seed_alone_decides_the_frames():
    assert frames(100, seed=1) == frames(4000, seed=1)[:100]
    assert not set(frames(100, seed=1)) & set(frames(100, seed=2))
    # Recorded once, so that a machine or a numpy that gives other bytes shows up.
    assert hashlib.sha256(b"".join(frames(4000, seed=1))).hexdigest()[:16] == "d58688636de2c74a"


@pytest.mark.parametrize(
    "arguments", [{"count": -1}, {"count": 1.5}, {"size": 41}, {"size": 65_550}, {"seed": -1}]
)
def test_bad_arguments_are_refused_before_iterating(arguments):
    with pytest.raises(ArgumentError, match=f"^{next(iter(arguments))} must be"):
        synthetic_packets(**{"count": 1, **arguments})
