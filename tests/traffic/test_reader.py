import hashlib
import json
import struct
import tracemalloc
import weakref
from fractions import Fraction

import numpy as np
import pytest

from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.traffic import CaptureReader, CaptureWarning
from codedswitch.traffic._capture import Capture
from tests.traffic import builders as build
from tests.traffic.builders import Pcapng, read_batches, read_frames, rows_of
from tests.traffic.tshark import tshark_fields

pytestmark = pytest.mark.filterwarnings("error")

FRAMES = build.random_frames([60, 1, 1514, 63])
NG = Pcapng()
NG_START = NG.section() + NG.interface()
LIMIT = 64 << 20


def test_every_public_capture_gives_its_count_and_digest(shared):
    expected = json.loads((shared / "captures" / "expected.json").read_text())
    assert set(expected) == {path.name for path in (shared / "captures").glob("*.pcap*")} - {
        "LICENSE.pcapng-test-generator"
    }
    for name, answer in expected.items():
        frames = read_frames(shared / "captures" / name)
        digest = hashlib.sha256(b"".join(frames)).hexdigest()
        assert (len(frames), digest) == (answer["packets"], answer["sha256"]), name


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("magic", "tick_ns"), [(build.MICRO, 1000), (build.NANO, 1), (build.MODIFIED, 1000)]
)
def test_pcap_variants_give_the_same_frames_and_their_own_times(saved, order, magic, tick_ns):
    rows = rows_of(read_batches(saved(build.pcap(FRAMES, order=order, magic=magic))))
    times = [(1000 + i) * 10**9 + i * tick_ns for i in range(len(FRAMES))]
    assert rows == [(f, len(f), build.ETHERNET, t) for f, t in zip(FRAMES, times, strict=True)]


@pytest.mark.parametrize("order", "<>")
def test_content_decides_the_format(saved, order):
    as_pcapng = read_batches(saved(build.pcapng(FRAMES, order=order)))
    assert rows_of(as_pcapng) == rows_of(read_batches(saved(build.pcap(FRAMES))))


@pytest.mark.parametrize(("minor", "stored"), [(2, (99, 4)), (3, (99, 4)), (3, (4, 99))])
def test_old_pcap_versions_may_store_the_wire_length_first(saved, minor, stored):
    record = build.pcap_record(b"abcd", claimed=stored[0], wire=stored[1])
    path = saved(build.pcap_header(version=(2, minor)) + record)
    assert rows_of(read_batches(path)) == [(b"abcd", 99, build.ETHERNET, 0)]


def test_fcs_bits_are_not_part_of_the_link_type(saved):
    (batch,) = read_batches(saved(build.pcap(FRAMES, link_type=0x24000001)))
    assert set(batch.link_types.tolist()) == {1}


def test_each_packet_of_a_mixed_pcapng_has_its_own_link_type_and_time(saved):
    content, rows = build.mixed_pcapng()
    assert rows_of(read_batches(saved(content))) == rows


def test_times_are_those_that_tshark_reads(saved):
    path = saved(build.mixed_pcapng()[0])
    seen = [Fraction(time or 0) * 10**9 for (time,) in tshark_fields(path, "frame.time_epoch")]
    assert seen == [max(time, 0) for *_, time in rows_of(read_batches(path))]


@pytest.mark.parametrize("epoch", [0, -5, 10**9, -(2**63), 2**63 - 1])
def test_nanoseconds_are_rounded_down_and_clamped_at_every_resolution(saved, epoch):
    all_ticks = [0, 1, 1_234_567_890_123_456_789, 2**64 - 1]
    blocks, expected = [NG.section()], []
    for resolution in range(256):
        blocks.append(NG.interface(resolution=resolution, epoch=epoch))
        per_second = 2 ** (resolution - 128) if resolution >= 128 else 10**resolution
        for ticks in all_ticks:
            blocks.append(NG.packet(b"x", interface=resolution, ticks=ticks))
            exact = ticks * 10**9 // per_second + epoch * 10**9
            expected.append(min(max(exact, -(2**63) + 1), 2**63 - 1))
    (batch,) = read_batches(saved(b"".join(blocks)))
    assert batch.times_ns.tolist() == expected
    assert batch.ticks.tolist() == all_ticks * 256


def test_both_lengths_are_kept_whatever_the_snapshot_length(saved):
    short, long = build.random_frames([54, 200])
    records = build.pcap_record(short, wire=1514) + build.pcap_record(long, wire=150)
    rows = rows_of(read_batches(saved(build.pcap_header(snap=54) + records)))
    assert [row[:2] for row in rows] == [(short, 1514), (long, 150)]


@pytest.mark.parametrize("make", [build.pcap, build.pcapng])
def test_empty_and_huge_frames_of_an_unknown_link_type_come_whole(saved, make):
    frames = build.random_frames([0, 9014, 80_066, 0, 3 << 20, 0])
    rows = rows_of(read_batches(saved(make(frames, link_type=60_000))))
    assert [(row[0], row[2]) for row in rows] == [(frame, 60_000) for frame in frames]


@pytest.mark.parametrize("make", [build.pcap, build.pcapng])
def test_a_packet_at_the_limit_is_read(saved, make):
    batches = read_batches(saved(make([bytes(LIMIT), b"next"])))
    assert [length for batch in batches for length in batch.lengths.tolist()] == [LIMIT, 4]


@pytest.mark.parametrize("content", [build.pcap([]), NG.section(), NG_START])
def test_a_capture_without_packets_gives_no_batch(saved, content):
    assert read_batches(saved(content)) == []


@pytest.mark.parametrize("lengths", [[3] * 70_000, [1499] * 3000])
def test_batches_are_bounded_and_stay_valid_and_apart(saved, lengths):
    frames = build.random_frames(lengths)
    batches = read_batches(saved(build.pcapng(frames)))
    assert all(0 < len(batch) <= 8192 and batch.data.size <= 1 << 20 for batch in batches)
    assert [frame for batch in batches for frame in batch.frames()] == frames
    assert not np.shares_memory(batches[0].data, batches[1].data)


def test_a_huge_unknown_block_is_skipped_without_being_held(saved):
    length = 2 * LIMIT
    path = saved(NG_START + NG.packet(b"before") + NG.pack("II", 0x7777, length))
    with path.open("r+b") as stream:
        stream.seek(path.stat().st_size + length - 12)
        stream.write(NG.pack("I", length) + NG.packet(b"after"))
    tracemalloc.start()
    try:
        assert read_frames(path) == [b"before", b"after"]
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("whole", "last"),
    [
        (build.pcap(FRAMES), build.pcap_record(b"the last packet")),
        (build.pcapng(FRAMES), NG.packet(b"the last packet")),
        (build.pcapng(FRAMES), NG.simple(b"the last packet")),
        (build.pcapng(FRAMES), NG.block(0x7777, b"an unknown block")),
        (build.pcapng(FRAMES), Pcapng(">").section()),
    ],
    ids=["pcap", "enhanced", "simple", "unknown", "section"],
)
def test_a_cut_anywhere_in_the_last_record_warns_with_its_offset(saved, whole, last):
    for kept in range(1, len(last)):
        with pytest.warns(CaptureWarning, match=f"cut off .* offset {len(whole)}$") as caught:
            assert read_frames(saved(whole + last[:kept])) == FRAMES
        assert len(caught) == 1


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (NG.packet(b"", claimed=2**32 - 1), "claims 4294967295 bytes"),
        (NG.packet(b"", claimed=LIMIT + 1), "limit for a packet is 64 MiB"),
        (NG.pack("II", 6, 2**32 - 4) + bytes(24), "claims 4294967292 bytes"),
        (NG.pack("II", 1, 2**32 - 4), "claims 4294967292 bytes"),
        (NG.pack("II", 0x7777, 2**32 - 4), "claims 4294967292 bytes, more than"),
        (NG.simple(b"", wire=2**32 - 1), "claims 4294967295 bytes"),
        (NG.packet(b"abcd", claimed=5), "too short for its packet of 5 bytes"),
        (NG.simple(b"abcd", wire=5), "too short for its packet of 5 bytes"),
        (NG.packet(b"abcd", interface=1), "interface 1"),
        (NG.packet(b"abcd")[:-4] + bytes(4), "does not end with its length of 36"),
        (NG.block(0x7777, b"abcd")[:-4] + bytes(4), "does not end with its length of 16"),
        (bytes(12), "impossible length of 0"),
        (NG.pack("II", 6, 33) + bytes(25), "impossible length of 33"),
        (NG.block(6, bytes(16)), "impossible length of 28"),
        (NG.interface(options=NG.pack("HH", 9, 100)), "too short for its option 9"),
        (NG.section(major=2), "version 2"),
        (NG.section().replace(b"\x4d\x3c", b"??"), "byte-order mark"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_block_is_named_after_the_packets_before_it(saved, damaged, cause):
    whole = build.pcapng(FRAMES)
    with CaptureReader(saved(whole + damaged)) as reader:
        assert list(next(reader).frames()) == FRAMES
        with pytest.raises(CaptureError, match=f"offset {len(whole)} .*{cause}"):
            next(reader)


@pytest.mark.parametrize("claimed", [LIMIT + 1, 2**32 - 1])
def test_a_pcap_record_past_the_limit_is_an_error(saved, claimed):
    with pytest.raises(CaptureError, match=f"offset 24 claims {claimed} bytes"):
        read_batches(saved(build.pcap_header() + build.pcap_record(b"", claimed=claimed)))


@pytest.mark.parametrize("packet", [NG.packet(b"x"), NG.simple(b"x")], ids=["enhanced", "simple"])
def test_a_section_does_not_inherit_interfaces(saved, packet):
    with pytest.raises(CaptureError, match="interface 0"):
        read_batches(saved(NG_START + NG.section() + packet))


def test_interfaces_have_a_limit(saved):
    full = NG.section() + NG.interface() * 65536
    assert read_frames(saved(full + NG.packet(b"x", interface=65535))) == [b"x"]
    with pytest.raises(CaptureError, match="65536 interfaces"):
        read_batches(saved(full + NG.interface()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"No.,Time,Source\n1,0.0,10.0.0.1\n", "not a pcap or pcapng capture"),
        (b"hi\n", "3 bytes are too few"),
        (build.pcap([])[:20], "20 bytes are too few"),
        (build.pcap_header(version=(7, 0)), "version 7"),
        (build.COMPRESSORS["gzip"](b"some text\n" * 9), "not a pcap or pcapng capture"),
        (struct.pack("<I", 0x184C2102) + bytes(30), "lz4 -dc"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_capture_is_refused_on_opening_in_one_line(saved, content, cause):
    path = saved(content)
    with pytest.raises(CaptureError, match=cause) as caught:
        CaptureReader(path)
    assert str(path) in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "directory"), ("missing", "No such file"), ("a\nb", "No such"), ("a\0b", "null")],
)
def test_a_path_that_cannot_be_opened_is_refused_in_one_line(tmp_path, name, cause):
    with pytest.raises(CaptureError, match=cause) as caught:
        CaptureReader(tmp_path / name)
    assert "\n" not in str(caught.value)


def test_a_file_descriptor_is_not_a_path():
    with pytest.raises(ArgumentError, match="path"):
        CaptureReader(0)


def test_a_closed_reader_says_so(saved):
    with CaptureReader(saved(build.pcap(FRAMES))) as reader:
        pass
    with pytest.raises(CaptureError, match="closed"):
        next(reader)


def test_a_capture_closed_early_is_freed_without_the_garbage_collector(saved):
    """Every file of a run is opened once just to be checked, so their buffers would add up."""
    capture = Capture(saved(build.pcap([b"frame"])))
    alive = weakref.ref(capture)
    capture.close()
    del capture
    assert alive() is None
