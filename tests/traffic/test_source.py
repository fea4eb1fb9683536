import io
import subprocess
import sys

import pytest

from codedswitch.errors import ArgumentError, CaptureError
from codedswitch.traffic import CaptureReader, CaptureWarning, Workload, synthetic_packets
from codedswitch.traffic._batch import viewed
from codedswitch.traffic._interface import PcapngWriter, SourceSettings, open_source, source_of
from tests.traffic import builders as build
from tests.traffic.tshark import tshark_fields

pytestmark = pytest.mark.filterwarnings("error")

FRAMES = build.udp_frames(20)
ARP = bytes(12) + b"\x08\x06" + bytes(46)
NOTHING_AMISS = {"sliced": 0, "time_steps": 0, "coarse_times": 0, "unhashed": 0, "cut_off": False}
NG = build.Pcapng()


def taken(workload=None, **settings):
    """Return the frames and the counts."""
    with open_source(SourceSettings(**settings)) as source:
        batches = list(source.scheduled(workload or Workload(), 256))
    return [frame for batch in batches for frame in viewed(batch).frames()], source.input


def sliced_pcap(lengths):
    """From pairs of captured and wire lengths."""
    frames = build.random_frames([captured for captured, _ in lengths])
    pairs = zip(frames, lengths, strict=True)
    records = (build.pcap_record(frame, wire=wire) for frame, (_, wire) in pairs)
    return frames, build.pcap_header() + b"".join(records)


def test_a_plain_capture_gives_no_warning(saved):
    workload = Workload(destinations="flow", arrivals="timestamps", slot_ns=1000, classes="dscp")
    frames = [*FRAMES, build.framed(build.ipv4(build.ports_header(), dscp=46))]
    assert taken(workload, capture=saved(build.pcap(frames))) == (frames, NOTHING_AMISS)


def test_headers_that_put_all_packets_in_one_class_get_a_warning(saved):
    frames = [build.framed(build.ipv4(build.ports_header(), dscp=dscp)) for dscp in (0, 10, 14)]
    with pytest.warns(CaptureWarning, match="all packets fall in class 6"):
        taken(Workload(classes="dscp"), capture=saved(build.pcap(frames)))


def test_sliced_packets_are_counted_with_a_warning(saved):
    frames, content = sliced_pcap([(54, 1514), (60, 60), (0, 64), (70, 60)])
    with pytest.warns(CaptureWarning, match="load is understated.* 2 of 4 packets.*--wire-length"):
        assert taken(capture=saved(content)) == (frames, {**NOTHING_AMISS, "sliced": 2})


@pytest.mark.parametrize(
    "lengths",
    [
        [(54, 1514), (60, 60), (0, 64), (70, 60)],
        [(54, 1514), (54, 9000)] * 500,
        [(54, 60), (54, 3 << 20), (54, 60)],
    ],
    ids=["mixed", "several batches", "larger than a batch"],
)
def test_wire_length_pads_with_zeros_and_the_output_holds_the_captured_bytes(saved, lengths):
    frames, content = sliced_pcap(lengths)
    path, output = saved(content), io.BytesIO()
    found, counts = taken(capture=path, wire_length=True)
    pairs = zip(frames, lengths, strict=True)
    assert found == [frame.ljust(wire, b"\0") for frame, (_, wire) in pairs]
    assert counts["sliced"] == sum(captured < wire for captured, wire in lengths)
    writer, numbers = PcapngWriter(output), []
    with source_of(path, wire_length=True) as source:
        for batch in source:
            writer.write(batch)
            numbers += batch.numbers()
    assert numbers == list(range(1, len(frames) + 1))
    copy, original = (build.read_batches(each) for each in (saved(output.getvalue()), path))
    assert build.rows_of(copy) == build.rows_of(original)


def test_padding_is_not_taken_for_headers(saved):
    path = saved(build.pcap_header() + build.pcap_record(FRAMES[0][:20], wire=1514))
    with pytest.warns(CaptureWarning, match="no IP header .* 1 of 1 packet;"):
        taken(Workload(destinations="flow"), capture=path, wire_length=True)


def test_a_wire_length_past_the_limit_is_refused_by_its_packet(saved):
    _, content = sliced_pcap([(54, 60), (54, 2**32 - 1)])
    with pytest.raises(CaptureError, match="packet 2: it claims 4294967295 bytes"):
        taken(capture=saved(content), wire_length=True)


def test_a_few_unhashed_frames_are_counted_and_many_get_a_warning(saved):
    by_flow = Workload(destinations="flow")
    few, many = (saved(build.pcap(FRAMES + [ARP] * count)) for count in (2, 3))
    assert taken(by_flow, capture=few)[1]["unhashed"] == 2
    assert taken(capture=many)[1]["unhashed"] == 0
    with pytest.warns(CaptureWarning, match="3 of 23 packets; those went to ports at random"):
        assert taken(by_flow, capture=many)[1]["unhashed"] == 3


def test_classes_from_a_header_that_no_packet_has_get_a_warning(saved):
    with pytest.warns(CaptureWarning, match="no packet has a VLAN tag"):
        taken(Workload(classes="pcp"), capture=saved(build.pcap(FRAMES)))


def test_several_files_of_any_format_are_read_in_order(saved, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(build.pcap(FRAMES[9:]))))
    first = saved(build.pcap(FRAMES[:4], order=">"))
    packed = saved(build.COMPRESSORS["zstd"](build.pcapng(FRAMES[4:9])))
    paths = [first, saved(build.pcap([])), packed, "-", first]
    assert taken(capture=paths) == (FRAMES + FRAMES[:4], NOTHING_AMISS)


def test_progress_spans_all_the_files(saved):
    content = build.pcap(FRAMES)
    with source_of([saved(content)] * 3) as source:
        assert source.progress[1] == 3 * len(content)
        list(source)
        assert source.progress == (3 * len(content),) * 2


def test_a_later_file_that_is_no_capture_is_refused_before_any_packet(saved, tmp_path):
    for later in (tmp_path / "missing.pcap", saved(b"some text, and some more of it\n")):
        with pytest.raises(CaptureError, match=later.name):
            source_of([saved(build.pcap(FRAMES)), later])


def test_a_cut_off_file_is_named_and_the_next_is_still_read(saved):
    cut, whole = saved(build.pcap(FRAMES)[:-1]), saved(build.pcap(FRAMES))
    with pytest.warns(CaptureWarning, match=f"{cut.name} is cut off"):
        found = taken(capture=[cut, whole])
    assert found == (FRAMES[:-1] + FRAMES, {**NOTHING_AMISS, "cut_off": True})


@pytest.mark.parametrize("count", [0, 5, 20, 23, 99])
def test_packets_takes_the_first_so_many_of_all_the_files(saved, count):
    path = saved(build.pcap(FRAMES))
    assert taken(capture=[path, path], packets=count)[0] == (FRAMES * 2)[:count]


def test_what_comes_after_the_packets_taken_is_neither_counted_nor_a_fault(saved):
    rest = build.pcap_record(b"x", wire=99) + build.pcap_record(b"", claimed=2**32 - 1)
    path = saved(build.pcap(FRAMES) + rest)
    assert taken(capture=path, packets=20) == (FRAMES, NOTHING_AMISS)


def test_packets_have_wiresharks_numbers_after_custom_blocks(saved):
    custom = NG.pack("I", 32473) + b"data"
    journal = b"__REALTIME_TIMESTAMP=1000000\nMESSAGE=hello\n"
    between = [(0xBAD, custom), (0x7777, b"unknown"), (0x40000BAD, custom), (9, journal)]
    between += [(4, bytes(4)), (5, bytes(12)), (0xBAD, custom)]  # names and statistics get none
    blocks = [NG.packet(FRAMES[0]) + NG.block(*block) for block in between]
    content = NG.section() + NG.interface() + b"".join(blocks)
    with source_of([saved(content)] * 2) as source:
        numbers = [number for batch in source for number in batch.numbers()]
    assert numbers[:7] == [1, 3, 4, 6, 8, 9, 10]
    rows = tshark_fields(saved(content * 2), "frame.number", "udp.dstport")
    assert numbers == [int(number) for number, port in rows if port]


def test_a_users_batches_and_open_reader_are_sources_too(saved):
    with source_of(synthetic_packets(9000, size=64), limit=8500) as source:
        assert [number for batch in source for number in batch.numbers()] == [*range(1, 8501)]
    with CaptureReader(saved(build.pcap(FRAMES))) as reader:
        with source_of(reader) as source:
            assert sum(map(len, source)) == 20
        assert list(reader) == []  # still open: a closed one raises


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"capture": ["-", "-"]}, "more than once"),
        ({"capture": [3]}, "must be a path"),
        ({"capture": "a.pcap", "size": 64}, "not a capture"),
        ({"packets": -1}, "packets must be"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(ArgumentError, match=cause):
        SourceSettings(**settings)


def test_a_plain_capture_is_read_without_numpy_or_a_decompressor(saved):
    script = (
        "import sys; from codedswitch.traffic._interface import Workload, source_of\n"
        "with source_of(sys.argv[1]) as source: list(source.scheduled(Workload(rate=1), 256))\n"
        "print(sorted({'numpy', 'zstandard', 'lz4'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, saved(build.pcap(FRAMES))]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "[]\n"
