import io
import os
import sys
import threading
import tracemalloc
import zlib

import pytest

from codedswitch.errors import CaptureError
from codedswitch.traffic import CaptureReader, CaptureWarning
from tests.traffic import builders as build
from tests.traffic.builders import COMPRESSORS, read_batches, read_frames, rows_of

pytestmark = pytest.mark.filterwarnings("error")

FRAMES = build.random_frames([984] * 1200)  # records of 1,000 bytes, more than one batch
CAPTURE = build.pcap(FRAMES)
MIXED, MIXED_ROWS = build.mixed_pcapng()
compressed = pytest.mark.parametrize("compress", COMPRESSORS.values(), ids=COMPRESSORS)
plain_or_compressed = pytest.mark.parametrize(
    "compress", [bytes, *COMPRESSORS.values()], ids=["plain", *COMPRESSORS]
)


class Trickle(io.BytesIO):
    def readinto(self, target):
        return super().readinto(target[:1])


@plain_or_compressed
def test_a_compressed_file_gives_the_same_packets_and_its_own_progress(saved, compress):
    path = saved(compress(CAPTURE))
    size = path.stat().st_size
    with CaptureReader(path) as reader:
        opened = reader.progress
        steps = [(list(batch.frames()), reader.progress) for batch in reader]
    assert [frame for frames, _ in steps for frame in frames] == FRAMES
    assert opened[0] < steps[0][1][0] <= size
    assert steps[-1][1] == (size, size)


@compressed
@pytest.mark.parametrize("padding", [b"", bytes(70_000)], ids=["joined", "padded"])
def test_concatenated_streams_are_one_capture(saved, compress, padding):
    parts = [MIXED[:10], b"", MIXED[10:333], MIXED[333:]]
    content = b"".join(compress(part) + padding for part in parts)
    assert rows_of(read_batches(saved(content))) == MIXED_ROWS


@compressed
def test_a_damaged_later_stream_is_not_taken_for_the_end(saved, compress):
    with pytest.raises(CaptureError, match="decompression failed"):
        read_batches(saved(compress(MIXED) + b"?" + compress(MIXED)[1:]))


@compressed
def test_a_flipped_bit_in_compressed_data_is_an_error(saved, compress):
    content = bytearray(compress(build.pcap(FRAMES[:10])))
    content[len(content) // 2] ^= 1
    with pytest.raises(CaptureError):
        read_batches(saved(content))


def test_a_cut_gzip_stream_keeps_every_packet_that_can_be_decompressed(saved):
    content = COMPRESSORS["gzip"](CAPTURE)
    for cut in (5000, len(content) // 2, len(content) - 100):
        whole = (len(zlib.decompressobj(31).decompress(content[:cut])) - 24) // 1000
        words = f"gzip stream, after {cut} bytes.* offset {24 + 1000 * whole} of the decompressed"
        with pytest.warns(CaptureWarning, match=words):
            assert read_frames(saved(content[:cut])) == FRAMES[:whole]


@compressed
def test_a_cut_anywhere_in_a_compressed_stream_warns_and_keeps_a_prefix(saved, compress):
    content = compress(MIXED)
    for cut in [*range(6, len(content), 7), len(content) - 1]:
        with pytest.warns(CaptureWarning, match=f"after {cut} bytes"):
            rows = rows_of(read_batches(saved(content[:cut])))
        assert rows == MIXED_ROWS[: len(rows)]
    assert rows == MIXED_ROWS  # the last cut took only a byte of the trailer


@plain_or_compressed
def test_memory_does_not_grow_with_the_capture(saved, compress):
    piece = compress(build.pcapng([bytes(1000)] * 1000))
    path = saved(piece * 30)
    tracemalloc.start()
    try:
        with CaptureReader(path) as reader:
            assert sum(map(len, reader)) == 30_000
        assert tracemalloc.get_traced_memory()[1] < 6 << 20
    finally:
        tracemalloc.stop()


def test_an_xz_header_cannot_claim_gigabytes_of_memory(saved):
    content = bytearray(COMPRESSORS["xz"](MIXED))
    content[16] = 40  # the dictionary size in the block header, whose CRC follows: 4 GiB
    content[20:24] = zlib.crc32(content[12:20]).to_bytes(4, "little")
    with pytest.raises(CaptureError, match="Memory usage limit"):
        CaptureReader(saved(content))


@plain_or_compressed
def test_standard_input_may_come_a_byte_at_a_time_and_stays_open(monkeypatch, compress):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Trickle(compress(MIXED))))
    assert rows_of(read_batches("-")) == MIXED_ROWS
    assert not sys.stdin.closed


@pytest.mark.parametrize("blocking", [True, False])
def test_a_pipe_gives_the_same_packets_and_no_total(monkeypatch, blocking):
    reading, writing = os.pipe()
    os.set_blocking(reading, blocking)

    def feed():
        with open(writing, "wb") as stream:
            stream.write(CAPTURE)

    feeder = threading.Thread(target=feed, daemon=True)
    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        feeder.start()
        with CaptureReader("-") as reader:
            assert [frame for batch in reader for frame in batch.frames()] == FRAMES
            assert reader.progress == (len(CAPTURE), None)
    feeder.join()


def test_a_terminal_or_no_standard_input_is_refused_instead_of_awaited(monkeypatch):
    controller, terminal = os.openpty()
    with open(controller), open(terminal) as stdin:
        for source, cause in [(stdin, "terminal"), (None, "closed")]:
            monkeypatch.setattr(sys, "stdin", source)
            with pytest.raises(CaptureError, match=f"standard input.*{cause}"):
                CaptureReader("-")
