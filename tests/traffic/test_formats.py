"""Vendors' variants of pcap, and files that are something else."""

import random
import re
import shlex
import tarfile
import zipfile

import pytest

from codedswitch.errors import CaptureError
from codedswitch.traffic import CaptureReader, CaptureWarning
from tests.traffic import builders as build
from tests.traffic.builders import read_batches, read_frames, rows_of
from tests.traffic.links import erf
from tests.traffic.programs import converted, output_of

pytestmark = pytest.mark.filterwarnings("error")

FRAMES = build.udp_frames(20)
VARIANTS = {
    "Nokia": (build.MICRO, 4),
    "Red Hat": (build.MICRO, 8),
    "modified": (build.MODIFIED, 8),
    "SuSE": (build.MODIFIED, 12),
}


@pytest.mark.parametrize("variant", ["nokiapcap", "rh6_1pcap", "modpcap", "suse6_3pcap"])
def test_the_variants_that_editcap_writes_give_the_same_packets(saved, variant):
    plain = saved(build.pcap(FRAMES))
    assert rows_of(read_batches(converted(plain, variant))) == rows_of(read_batches(plain))


@pytest.mark.parametrize(("magic", "extra"), VARIANTS.values(), ids=VARIANTS)
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("count", [1, 2, 3, 3000])
def test_longer_record_headers_are_found_in_a_file_of_any_length(saved, magic, extra, order, count):
    frames = (FRAMES * 150)[:count]
    for filling in (bytes(extra), random.Random(count).randbytes(extra)):
        content = build.pcap(frames, order=order, magic=magic, extra=filling)
        assert read_frames(saved(content)) == frames


def test_a_variant_that_is_cut_off_is_still_found(saved):
    with pytest.warns(CaptureWarning, match="cut off"):
        assert read_frames(saved(build.pcap(FRAMES, extra=bytes(4))[:-9])) == FRAMES[:-1]


def test_a_plain_file_cut_anywhere_is_never_taken_for_a_variant(saved):
    frames = FRAMES[:3]
    ends = [len(build.pcap(frames[:count])) for count in range(1, 4)]
    for cut in set(range(25, ends[-1])) - set(ends):
        with pytest.warns(CaptureWarning, match="cut off"):
            found = read_frames(saved(build.pcap(frames)[:cut]))
        assert found == frames[: sum(end < cut for end in ends)]


def test_odd_records_do_not_make_a_plain_file_a_variant(saved):
    generator = random.Random(0)
    for _ in range(200):
        frames = [bytes(generator.choice([0, 4, 16, 60])) for _ in range(generator.randint(1, 6))]
        odd = {"wire": generator.choice([0, 4, 60]), "fraction": generator.choice([0, 4, 10**7])}
        content = b"".join(build.pcap_record(frame, **odd) for frame in frames)
        assert read_frames(saved(build.pcap_header() + content)) == frames


def test_pcap_files_joined_with_cat_are_one_capture(saved):
    parts = [build.pcap(FRAMES), build.pcap(FRAMES[:3], order=">", magic=build.NANO, link_type=9)]
    apart = [row for part in parts for row in rows_of(read_batches(saved(part)))]
    assert rows_of(read_batches(saved(b"".join(parts)))) == apart


@pytest.mark.parametrize(
    "command", ["zstd -c", "zstd -c --long", "pzstd -c", "lz4 -c", "lz4 -c -BD"]
)
def test_what_the_zstd_and_lz4_programs_write_is_read(saved, command):
    content = output_of(*command.split(), input=build.pcap(FRAMES * 300))
    assert read_frames(saved(content)) == FRAMES * 300


def refusal(path):
    with pytest.raises(CaptureError) as caught:
        CaptureReader(path)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_settings_file_is_not_taken_for_a_packet_table(tmp_path):
    (path := tmp_path / "design.toml").write_text("ports = 32\ncell_bytes = 256\n")
    assert refusal(path).endswith("give a settings file as --settings")


def test_only_text_is_taken_for_a_packet_table(saved):
    assert refusal(saved(b"slot,port,bytes\n0,1,64\n1,2,64\n")).endswith("--packet-table")
    assert "it starts with" in refusal(saved(b"binary\0\0\xff port \2\0 bytes \3" * 4))


def follow_advice(message, folder):
    (command,) = re.findall("`(.*)`", message)
    output_of(*shlex.split(command), cwd=folder)


@pytest.mark.parametrize(
    ("file_format", "name"),
    [("snoop", "snoop"), ("erf", "ERF"), ("netmon2", "NetMon"), ("ngsniffer", "Sniffer")],
)
def test_another_capture_format_is_named_with_a_command_that_works(tmp_path, file_format, name):
    plain = tmp_path / "it's a trace.pcap"
    plain.write_bytes(build.pcap(FRAMES))
    if file_format == "erf":  # which editcap reads, but does not write from pcap
        (other := plain.with_suffix(".erf")).write_bytes(b"".join(map(erf, FRAMES)))
    else:
        other = converted(plain, file_format)
    message = refusal(other)
    assert name in message.split(": it is ")[1]
    follow_advice(message, tmp_path)
    found = read_frames(tmp_path / "converted.pcapng")
    assert all(frame in copy for frame, copy in zip(FRAMES, found, strict=True))  # ERF wraps them


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_a_tar_archive_is_named_with_a_command_that_works(saved, tmp_path, mode):
    with tarfile.open(tmp_path / "traces", mode) as archive:
        archive.add(saved(build.pcap(FRAMES)), "inner.pcap")
    message = refusal(tmp_path / "traces")
    assert "a tar archive" in message
    follow_advice(message, tmp_path)
    assert read_frames(tmp_path / "inner.pcap") == FRAMES


def test_a_zip_archive_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "traces", "w") as archive:
        archive.writestr("inner.pcap", build.pcap(FRAMES))
    assert "a zip archive; unpack it with `unzip " in refusal(tmp_path / "traces")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (build.pcap(FRAMES, order=">", version=(2, 2), link_type=6), "AIX"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (build.COMPRESSORS["gzip"](b"snoop\0\0\0" + bytes(99)), "a snoop capture"),
        (build.COMPRESSORS["xz"](build.COMPRESSORS["gzip"](build.pcap(FRAMES))), "twice"),
        (b"\0\1\2\3" * 99, "if Wireshark opens it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_as_far_as_they_can_be(saved, content, words):
    assert words in refusal(saved(content))
