"""Captures and frames packed by hand, independently of the package's own writer."""

import bz2
import gzip
import lzma
import random
import struct
from functools import partial

import lz4.frame
import numpy as np
import zstandard

from codedswitch.traffic import CaptureReader, PacketBatch

ETHERNET, RAW_IP, COOKED, COOKED_V2, USER_0 = 1, 101, 113, 276, 147
MICRO, NANO, MODIFIED = 0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34
NO_TIME = -(2**63)
COMPRESSORS = {
    "gzip": partial(gzip.compress, compresslevel=1, mtime=0),
    "bzip2": partial(bz2.compress, compresslevel=1),
    "xz": partial(lzma.compress, preset=0),
    "zstd": zstandard.ZstdCompressor(level=1, write_checksum=True).compress,
    "lz4": partial(lz4.frame.compress, content_checksum=True),
}


def random_frames(lengths, seed=0):
    generator = random.Random(seed)
    return [generator.randbytes(length) for length in lengths]


def pcap_header(*, order="<", magic=MICRO, link_type=ETHERNET, snap=65535, version=(2, 4)):
    return struct.pack(f"{order}IHHiIII", magic, *version, 0, 0, snap, link_type)


def pcap_record(frame, *, order="<", seconds=0, fraction=0, wire=None, claimed=None, extra=b""):
    lengths = [len(frame) if given is None else given for given in (claimed, wire)]
    return struct.pack(f"{order}4I", seconds, fraction, *lengths) + extra + frame


def pcap(frames, *, order="<", magic=MICRO, extra=None, **header):
    """Frame i is stamped 1,000 + i seconds and i ticks. `extra` ends each record's header."""
    if extra is None:
        extra = bytes(8) if magic == MODIFIED else b""
    return pcap_header(order=order, magic=magic, **header) + b"".join(
        pcap_record(frame, order=order, seconds=1000 + i, fraction=i, extra=extra)
        for i, frame in enumerate(frames)
    )


def timed_pcap(frames, times_ns, **record):
    records = (
        pcap_record(frame, seconds=time // 10**9, fraction=time % 10**9, **record)
        for frame, time in zip(frames, times_ns, strict=True)
    )
    return pcap_header(magic=NANO) + b"".join(records)


def padded(body):
    return body + bytes(-len(body) % 4)


class Pcapng:
    """The blocks of one byte order."""

    def __init__(self, order="<"):
        self.order = order

    def pack(self, layout, *values):
        return struct.pack(self.order + layout, *values)

    def block(self, kind, body):
        length = self.pack("I", len(padded(body)) + 12)
        return self.pack("I", kind) + length + padded(body) + length

    def option(self, code, value):
        return self.pack("HH", code, len(value)) + padded(value)

    def section(self, *, major=1, options=b""):
        return self.block(0x0A0D0D0A, self.pack("IHHq", 0x1A2B3C4D, major, 0, -1) + options)

    def interface(self, link_type=ETHERNET, *, snap=0, resolution=None, epoch=None, options=b""):
        if resolution is not None:
            options += self.option(9, bytes([resolution]))
        if epoch is not None:
            options += self.option(14, self.pack("q", epoch))
        return self.block(1, self.pack("HHI", link_type, 0, snap) + options)

    def packet(self, frame, *, interface=0, ticks=0, wire=None, claimed=None, options=b""):
        lengths = [len(frame) if given is None else given for given in (claimed, wire)]
        header = self.pack("5I", interface, *divmod(ticks, 2**32), *lengths)
        return self.block(6, header + padded(frame) + options)

    def obsolete(self, frame, *, interface=0, ticks=0, drops=7):
        header = self.pack("HH4I", interface, drops, *divmod(ticks, 2**32), len(frame), len(frame))
        return self.block(2, header + frame)

    def simple(self, frame, *, wire=None):
        return self.block(3, self.pack("I", len(frame) if wire is None else wire) + frame)


def pcapng(frames, *, order="<", link_type=ETHERNET):
    """Stamped as `pcap` stamps them."""
    ng = Pcapng(order)
    packets = (ng.packet(frame, ticks=(1000 + i) * 10**6 + i) for i, frame in enumerate(frames))
    return ng.section() + ng.interface(link_type) + b"".join(packets)


def mixed_pcapng():
    """Return a capture with every kind of block, and its rows as `rows_of` gives them."""
    little, big = Pcapng("<"), Pcapng(">")
    a, b, c, d, e, f, g = random_frames([60, 61, 62, 63, 64, 40, 66])
    blocks = [
        little.section(options=little.option(1, b"a comment")),
        little.interface(ETHERNET, options=little.option(2, b"eth0x")),
        little.interface(RAW_IP, resolution=9),
        little.packet(a, ticks=1_700_000_000_000_001, options=little.option(1, b"note")),
        little.block(0x7777, b"an unknown block"),
        little.packet(b, interface=1, ticks=1_700_000_000_000_000_002, wire=1514),
        little.simple(c),
        little.obsolete(d, interface=1, ticks=2**32 + 5),
        big.section(),
        big.interface(COOKED, snap=40, resolution=3, epoch=1_000_000),
        big.interface(USER_0, resolution=0x80 | 10),
        big.packet(e, interface=1, ticks=5 * 1024 + 512),
        big.simple(f, wire=100),
        big.packet(g, ticks=1500),
    ]
    rows = [
        (a, 60, ETHERNET, 1_700_000_000_000_001_000),
        (b, 1514, RAW_IP, 1_700_000_000_000_000_002),
        (c, 62, ETHERNET, NO_TIME),
        (d, 63, RAW_IP, 2**32 + 5),
        (e, 64, USER_0, 5_500_000_000),
        (f, 100, COOKED, NO_TIME),
        (g, 66, COOKED, 1_000_001_500_000_000),
    ]
    return b"".join(blocks), rows


def rows_of(batches):
    """Return (frame, wire length, link type, time in ns) for each packet."""
    return [
        row
        for batch in batches
        for row in zip(
            batch.frames(),
            batch.wire_lengths.tolist(),
            batch.link_types.tolist(),
            batch.times_ns.tolist(),
            strict=True,
        )
    ]


def read_batches(path):
    with CaptureReader(path) as reader:
        return list(reader)


def read_frames(path):
    return [frame for batch in read_batches(path) for frame in batch.frames()]


def batch_of(frames, *, link_type=ETHERNET, times_ns=None):
    lengths = np.array([len(frame) for frame in frames], np.uint32)
    times = np.array(range(len(frames)) if times_ns is None else times_ns, np.int64)
    return PacketBatch(
        data=np.frombuffer(b"".join(frames), np.uint8),
        offsets=np.cumsum(lengths, dtype=np.uint64) - lengths,
        lengths=lengths,
        wire_lengths=lengths,
        link_types=np.full(len(frames), link_type, np.uint16),
        times_ns=times,
        ticks=times.clip(0).astype(np.uint64),
        resolutions=np.full(len(frames), 9, np.uint8),
        epochs=np.zeros(len(frames), np.int64),
    )


def ports_header(source=1000, destination=2000, payload=b""):
    """A UDP header, whose start also serves for the other protocols with ports."""
    return struct.pack(">4H", source, destination, 8 + len(payload), 0) + payload


def ipv4(body, *, source=1, destination=2, protocol=17, fragment=0, ttl=64, dscp=0, options=b""):
    size = 20 + len(options)
    fields = (0x40 | size // 4, dscp << 2, size + len(body), 0, fragment, ttl, protocol, 0)
    return struct.pack(">BBHHHBBHII", *fields, source, destination) + options + body


def ipv6(body, *, source=1, destination=2, protocol=17, ttl=64, dscp=0):
    addresses = source.to_bytes(16, "big") + destination.to_bytes(16, "big")
    return struct.pack(">IHBB", 6 << 28 | dscp << 22, len(body), protocol, ttl) + addresses + body


def framed(packet, link_type=ETHERNET, *, vlans=(), pcp=0):
    """Put an IP packet behind a link header, and behind VLAN tags of the given types."""
    if link_type not in (ETHERNET, COOKED, COOKED_V2):
        return packet
    first, *rest = [*vlans, 0x0800 if packet[0] >> 4 == 4 else 0x86DD]
    before, after = {ETHERNET: (12, 0), COOKED: (14, 0), COOKED_V2: (0, 18)}[link_type]
    controls = [pcp << 13 | 5] + [5] * len(rest)  # only the outermost tag has the priority
    tags = b"".join(struct.pack(">HH", *tag) for tag in zip(controls, rest, strict=False))
    return bytes(before) + struct.pack(">H", first) + bytes(after) + tags + packet


def udp_frames(count):
    """Ethernet frames of different flows and lengths."""
    payloads = random_frames([18 + 7 * i % 150 for i in range(count)])
    return [framed(ipv4(ports_header(i, 9, payload))) for i, payload in enumerate(payloads)]
