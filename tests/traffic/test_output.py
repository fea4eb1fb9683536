"""An output means what its input meant, to libpcap as well as to tshark."""

import struct
import warnings

import pytest

from codedswitch._base.native import ffi
from codedswitch.traffic import CaptureWarning, CaptureWriter
from codedswitch.traffic._interface import capture_output, source_of
from tests.traffic import builders as build
from tests.traffic import links
from tests.traffic.programs import tcpdump
from tests.traffic.tshark import tshark_fields

NG = build.Pcapng()
FRAMES = build.udp_frames(3)
UDP = build.ipv4(build.ports_header(payload=b"payload"))
HUGE = FRAMES[0].ljust(300_000, b"\7")


def copied(*paths, keep=True):
    output = paths[0].with_suffix(".out")
    with (
        warnings.catch_warnings(),
        source_of(list(paths)) as source,
        capture_output(output, link_type=source.link_type) as writer,
    ):
        warnings.simplefilter("ignore", CaptureWarning)
        for batch in source:
            writer.write(batch, keep=ffi.new("uint8_t[]", [keep] * len(batch)))
    return output


def usb(order, *, mapped, isochronous):
    fields = (0x0102030405060708, b"C", 0 if isochronous else 3, 0x81, 5, 0x0102, b"-", b"\0")
    header = struct.pack(f"{order}QcBBBHccqiiII", *fields, 1000, 7, -115, 64, 4)
    header += struct.pack(f"{order}ii", 1, 1) if isochronous else b"setup..."
    if mapped:
        header += struct.pack(f"{order}iiII", 8, 9, 0x204, isochronous)
        header += struct.pack(f"{order}iIII", -18, 0, 4, 0) * isochronous
    return header + b"data"


def can(order):
    return struct.pack(f"{order}I", 0x123) + b"\2\0\0\0ab" + bytes(6)


ORDERED_LINKS = {
    "NFLOG": (links.NFLOG, lambda order: links.nflog(UDP, order)),
    "pflog": (links.PFLOG, lambda order: links.pflog(UDP, order)),
    "USB": (links.USB, lambda order: usb(order, mapped=False, isochronous=False)),
    "mapped USB": (links.USB_MAPPED, lambda order: usb(order, mapped=True, isochronous=False)),
    "isochronous": (links.USB_MAPPED, lambda order: usb(order, mapped=True, isochronous=True)),
    "CAN": (build.COOKED, lambda order: links.words(0, 280, 0, 0, 0, 0, 0, 12) + can(order)),
    "CAN, v2": (
        build.COOKED_V2,
        lambda order: links.words(12, 0, 0, 1, 280, *[0] * 5) + can(order),
    ),
}
READ_BY_LIBPCAP = {
    "plain": build.pcap(FRAMES),
    "big-endian nanoseconds": build.pcap(FRAMES, order=">", magic=build.NANO),
    "no packets": build.pcap([]),
    "headers only": build.pcap_header(snap=54) + build.pcap_record(FRAMES[0][:54], wire=1514),
    "simple blocks, whole and then cut": NG.section()
    + NG.interface(snap=64)
    + NG.simple(FRAMES[0])
    + NG.simple(HUGE[:64], wire=1514),
    "simple blocks among timed ones": NG.section()
    + NG.interface(snap=64)
    + NG.packet(FRAMES[0], ticks=5)
    + NG.simple(HUGE[:64], wire=1514)
    + NG.packet(HUGE[:64], ticks=6, wire=99),
    "two clocks": NG.section()
    + NG.interface()
    + NG.interface(resolution=9, epoch=100)
    + NG.packet(FRAMES[0], ticks=5)
    + NG.packet(FRAMES[1], ticks=6000, interface=1),
    "a huge frame": NG.section() + NG.interface(snap=400_000) + NG.packet(HUGE),
    "a huge D-Bus message": build.pcap([HUGE], link_type=231, snap=2**27),
} | {
    f"big-endian {name}": build.pcap([frame(">")], order=">", link_type=link_type)
    for name, (link_type, frame) in ORDERED_LINKS.items()
    if name in ("NFLOG", "USB", "mapped USB", "CAN")  # those that every libpcap turns round
}


@pytest.mark.parametrize("name", READ_BY_LIBPCAP)
def test_libpcap_finds_in_the_output_what_it_found_in_the_input(saved, name):
    path = saved(READ_BY_LIBPCAP[name])
    assert tcpdump(copied(path)) == tcpdump(path)


def test_a_huge_frame_in_a_later_batch_or_file_is_read_whole(saved):
    filling = NG.block(0x7777, bytes(2 << 20))
    start = NG.section() + NG.interface(snap=400_000) + NG.packet(FRAMES[0])
    late, small = saved(start + filling + NG.packet(HUGE)), saved(build.pcap(FRAMES, snap=200))
    assert tcpdump(copied(small, late)) == tcpdump(small) + tcpdump(late)
    with (output := late.with_suffix(".out")).open("wb") as stream:
        writer = CaptureWriter(stream)
        for batch in build.read_batches(late):
            writer.write(batch)
    assert tcpdump(output) == tcpdump(late)


@pytest.mark.parametrize("frames", [[], [UDP]], ids=["none came", "all were dropped"])
def test_an_output_without_packets_keeps_the_link_type(saved, frames):
    output = copied(saved(build.pcap(frames, link_type=build.RAW_IP)), keep=False)
    assert tcpdump(output) == ""
    with source_of(output) as source:
        assert source.link_type == build.RAW_IP


@pytest.mark.parametrize("make", [build.pcap, build.pcapng])
@pytest.mark.parametrize(("link_type", "frame"), ORDERED_LINKS.values(), ids=ORDERED_LINKS)
def test_a_header_in_the_captures_byte_order_is_read_as_little_endian(
    saved, make, link_type, frame
):
    assert frame("<") != frame(">")
    for order in "<>":
        path = saved(make([frame(order)], order=order, link_type=link_type))
        assert build.read_frames(path) == [frame("<")]


def test_turning_a_sliced_header_round_touches_no_other_packet(saved):
    for link_type, frame in ORDERED_LINKS.values():
        slices = [frame(">")[:length] for length in range(len(frame(">")) + 1)]
        found = build.read_frames(saved(build.pcap(slices, order=">", link_type=link_type)))
        assert list(map(sorted, found)) == list(map(sorted, slices))


def test_tshark_finds_the_same_fields_in_headers_that_were_turned_round(saved):
    path = saved(
        b"".join(
            build.pcapng([frame(">")], order=">", link_type=link_type)
            for link_type, frame in ORDERED_LINKS.values()
        )
    )
    fields = ("udp.srcport", "usb.urb_id", "usb.bus_id", "usb.iso.iso_status", "can.id")
    found = tshark_fields(copied(path), *fields)
    assert found == tshark_fields(path, *fields)
    assert all(map(any, found))


@pytest.mark.parametrize("name", ["out.pcap.gz", "out.json", "OUT.ZST", "out.csv"])
def test_a_name_that_promises_another_format_gets_a_warning(tmp_path, name):
    with pytest.warns(UserWarning, match="plain pcapng"), capture_output(tmp_path / name):
        pass
    assert (tmp_path / name).read_bytes().startswith(NG.section()[:4])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["out.pcapng", "out.pcap", "out", "run.2"])
def test_any_other_name_gets_none(tmp_path, name):
    with capture_output(tmp_path / name):
        pass
    assert build.read_frames(tmp_path / name) == []
