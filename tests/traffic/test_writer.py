import hashlib
import io
import struct

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.traffic import CaptureWriter
from tests.traffic import builders as build
from tests.traffic.builders import Pcapng, batch_of, read_batches, read_frames, rows_of
from tests.traffic.tshark import tshark_packets

pytestmark = pytest.mark.filterwarnings("error")

NG = Pcapng()


def written(batches, stream_type=io.BytesIO, **arguments):
    stream = stream_type()
    writer = CaptureWriter(stream)
    for batch in batches:
        writer.write(batch, **arguments)
    return stream.getvalue()


def test_tshark_finds_the_public_captures_unchanged(shared, saved):
    folder = shared / "captures"
    # Joined pcapng files are one capture, which saves starting tshark for each.
    joined = saved(b"".join(path.read_bytes() for path in sorted(folder.glob("*.pcapng"))))
    classic = ["afs", "pptp", "tcp-handshake-nano", "time_2039"]
    inputs = [joined, *(folder / f"{name}.pcap" for name in classic)]
    batches = [batch for path in inputs for batch in read_batches(path)]
    expected = [packet for path in inputs for packet in tshark_packets(path)]
    assert len(expected) == sum(map(len, batches))
    assert tshark_packets(saved(written(batches))) == expected


def test_tshark_finds_mixed_link_types_times_and_lengths_unchanged(saved):
    content, rows = build.mixed_pcapng()
    sizes = build.pcapng(build.random_frames([0, 9014, 80_066]))
    original = saved(content + sizes)
    copy = saved(written(read_batches(original)))
    packets = tshark_packets(copy)
    assert packets == tshark_packets(original)
    assert [md5 for *_, md5 in packets[:7]] == [hashlib.md5(row[0]).hexdigest() for row in rows]
    assert rows_of(read_batches(copy)) == rows_of(read_batches(original))


def test_a_capture_without_packets_is_readable(saved):
    path = saved(written([batch_of([b"dropped"])], keep=np.array([False])))
    assert read_batches(path) == []
    assert tshark_packets(path) == []


def test_times_stay_exact_on_more_interfaces_than_a_section_takes(saved):
    clocks = [(resolution, epoch) for resolution in range(256) for epoch in (0, -3, 2**40)]
    blocks = [NG.interface(resolution=resolution, epoch=epoch) for resolution, epoch in clocks]
    blocks += [NG.packet(b"x", interface=i, ticks=2**64 - 1 - i) for i in range(len(clocks))] * 2
    (batch,) = read_batches(saved(written(read_batches(saved(NG.section() + b"".join(blocks))))))
    assert list(zip(batch.resolutions.tolist(), batch.epochs.tolist(), strict=True)) == clocks * 2
    assert batch.ticks.tolist() == [2**64 - 1 - i for i in range(len(clocks))] * 2


def test_packets_without_a_time_keep_both_lengths_and_stay_without(saved):
    sections = [
        NG.section()
        + NG.interface(snap=snap)
        + NG.simple(bytes(min(snap or wire, wire)), wire=wire)
        for snap, wire in [(0, 9), (4, 9), (4, 3), (6, 9), (4, 5), (0, 9), (0, 0)]
    ]
    batches = read_batches(saved(b"".join(sections)))
    assert rows_of(read_batches(saved(written(batches)))) == rows_of(batches)


def test_simple_blocks_go_only_into_sections_of_one_interface(saved):
    output = written(read_batches(saved(build.mixed_pcapng()[0])))
    sections, at = [], 0
    while at < len(output):
        kind, length = struct.unpack_from("<II", output, at)
        if kind == 0x0A0D0D0A:
            sections.append([])
        sections[-1].append(kind)
        at += length
    assert [kinds.count(1) for kinds in sections if 3 in kinds] == [1, 1]


def test_data_replaces_the_bytes_and_keep_picks_the_packets(saved):
    batch = batch_of([b"one", b"two", b"three"])
    data = np.frombuffer(b"ONETWOTHREE", np.uint8)
    path = saved(written([batch], data=data, keep=np.array([True, False, True])))
    assert rows_of(read_batches(path)) == [(b"ONE", 3, 1, 0), (b"THREE", 5, 1, 2)]


def test_the_output_does_not_depend_on_batches_or_on_earlier_contents():
    frames = [b"\xff" * 999, b"a", b"bc", b"", b"def"]
    singly = [batch_of([frame], times_ns=[i]) for i, frame in enumerate(frames)]
    packets = b"".join(NG.packet(frame, ticks=i) for i, frame in enumerate(frames))
    assert written(singly) == written([batch_of(frames)])
    assert written(singly).endswith(packets)


def test_a_stream_may_take_a_few_bytes_at_a_time(saved):
    class Sips(io.BytesIO):
        def write(self, data):
            return super().write(data[:5])

    assert read_frames(saved(written([batch_of([b"a frame"])], Sips))) == [b"a frame"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"data": np.zeros(3, np.uint8)},
        {"data": np.zeros(8, np.uint8)[::2]},
        {"data": b"abcd"},
        {"keep": np.ones(3, bool)},
        {"keep": np.ones(2, np.int64)},
    ],
)
def test_arrays_that_do_not_fit_the_batch_are_refused(arguments):
    with pytest.raises(ArgumentError, match=f"^{next(iter(arguments))} must be"):
        written([batch_of([b"ab", b"cd"])], **arguments)


def test_a_batch_changed_to_point_outside_its_data_is_refused():
    batch = batch_of([b"ab", b"cd"])
    batch.offsets[1] = 3
    with pytest.raises(ArgumentError, match="batch"):
        written([batch])
