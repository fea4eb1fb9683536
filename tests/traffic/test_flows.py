import dataclasses
import struct

import numpy as np
import pytest

from codedswitch.traffic import Workload, synthetic_packets
from tests.traffic import builders as build
from tests.traffic.builders import batch_of, framed, ipv4, ipv6, ports_header
from tests.traffic.links import NULL, PPP, WIFI, encapsulations, words
from tests.traffic.tshark import tshark_fields

versions = pytest.mark.parametrize("ip", [ipv4, ipv6])


def ports_of(frames, link_type=build.RAW_IP):
    """With this many ports, two flows almost never share one."""
    schedule = Workload(ports=65536, destinations="flow").scheduler()
    return schedule(batch_of(frames, link_type=link_type))[0].tolist()


@versions
def test_a_flow_keeps_its_port_behind_every_link_header(ip):
    packets = [ip(ports_header(payload=bytes(size)), ttl=size) for size in (0, 9, 200)]
    (port,) = set(ports_of(packets))
    for packet in packets:
        for name, (link_type, frame) in encapsulations(packet).items():
            assert ports_of([frame], link_type) == [port], name


def test_tshark_finds_the_packet_behind_each_of_those_headers(saved):
    ng = build.Pcapng()
    links = [
        (name, link_type, frame)
        for ip in (ipv4, ipv6)
        for name, (link_type, frame) in encapsulations(ip(ports_header())).items()
    ]
    blocks = [ng.interface(link_type) for _, link_type, _ in links]
    blocks += [ng.packet(frame, interface=i) for i, (*_, frame) in enumerate(links)]
    found = tshark_fields(saved(ng.section() + b"".join(blocks)), "udp.srcport")
    assert [link[0] for link, row in zip(links, found, strict=True) if row != ("1000",)] == []


@versions
def test_a_frame_sliced_anywhere_is_hashed_by_its_own_bytes_alone(ip):
    for name, (link_type, frame) in encapsulations(ip(ports_header())).items():
        slices = [frame[:length] for length in range(len(frame))]
        fenced = [part for piece in slices for part in (piece, b"\x45" * 70)]
        batch = batch_of(fenced, link_type=link_type)
        columns = {key: value[::2].copy() for key, value in vars(batch).items() if key != "data"}
        schedule = Workload(ports=65536, destinations="flow").scheduler()
        apart = schedule(dataclasses.replace(batch, **columns))[0].tolist()
        assert apart == ports_of(slices, link_type), name


@versions
@pytest.mark.parametrize("protocol", [6, 17, 33, 132, 136])
def test_each_address_the_protocol_and_each_port_count(ip, protocol):
    packets = [
        ip(ports_header(), protocol=protocol),
        ip(ports_header(), protocol=protocol, source=9),
        ip(ports_header(), protocol=protocol, destination=9),
        ip(ports_header(), protocol=17 if protocol == 6 else 6),
        ip(ports_header(source=9), protocol=protocol),
        ip(ports_header(destination=9), protocol=protocol),
    ]
    assert len(set(ports_of(packets))) == len(packets)


@versions
def test_a_protocol_without_ports_is_one_flow(ip):
    assert len(set(ports_of([ip(ports_header(source=i), protocol=1) for i in range(5)]))) == 1


def test_ports_are_found_behind_options_and_extension_headers():
    udp = ports_header()
    assert len(set(ports_of([ipv4(udp), ipv4(udp, options=b"\1" * 8, fragment=0x4000)]))) == 1
    hop_by_hop, authentication = bytes([51, 1]) + bytes(14), bytes([44, 1]) + bytes(10)
    chain = hop_by_hop + authentication + struct.pack(">BxHI", 17, 0, 77)
    assert len(set(ports_of([ipv6(udp), ipv6(chain + udp, protocol=0)]))) == 1


def test_the_fragments_of_a_datagram_stay_together():
    parts = [(0, True, ports_header()), (1, True, b"A" * 8), (2, False, b"B" * 8)]
    old = [ipv4(body, fragment=more << 13 | offset) for offset, more, body in parts]
    new = [
        ipv6(struct.pack(">BxHI", 17, offset << 3 | more, 77) + body, protocol=44)
        for offset, more, body in parts
    ]
    assert len(set(ports_of(old))) == len(set(ports_of(new))) == 1


@pytest.mark.parametrize(
    ("frame", "link_type"),
    [
        (framed(ipv4(ports_header())), build.USER_0),
        (bytes(12) + b"\x08\x06" + ipv4(ports_header()), build.ETHERNET),
        (framed(ipv4(b""))[:-1], build.ETHERNET),
        (ipv6(b"")[:-1], build.RAW_IP),
        (b"", build.COOKED),
        (words(0xFF03, 0xC021) + ipv4(ports_header()), PPP),
        (struct.pack("<I", 7) + ipv4(ports_header()), NULL),
        (b"\x08\x41" + encapsulations(ipv4(ports_header()))["802.11"][1][2:], WIFI),
    ],
    ids=["unknown link", "ARP", "short IPv4", "short IPv6", "empty", "LCP", "OSI", "encrypted"],
)
def test_opaque_frames_go_to_uniform_ports(frame, link_type):
    batch = batch_of([frame] * 100, link_type=link_type)
    by_flow, uniform = (Workload(destinations=kind).scheduler() for kind in ("flow", "uniform"))
    assert by_flow(batch)[0].tolist() == uniform(batch)[0].tolist()


def test_many_flows_spread_evenly():
    schedule = Workload(destinations="flow").scheduler()
    ports = np.concatenate([schedule(batch)[0] for batch in synthetic_packets(40_000, size=64)])
    assert np.bincount(ports) / 40_000 == pytest.approx([1 / 8] * 8, abs=0.02)


def test_ports_follow_the_flows_that_tshark_sees(shared):
    path = shared / "captures" / "mptcp-v0.pcap"
    flows = tshark_fields(path, "ip.src", "ip.dst", "tcp.srcport", "tcp.dstport")
    ports = ports_of(build.read_frames(path), build.ETHERNET)
    assert len(set(zip(flows, ports, strict=True))) == len(set(flows)) == len(set(ports)) > 2
