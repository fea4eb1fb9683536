"""One IP packet under each link header and tag that real captures have."""

import struct

from tests.traffic.builders import COOKED, COOKED_V2, ETHERNET, RAW_IP, framed, padded

NULL, PPP, PPP_HDLC, PPPOE, CISCO_HDLC, WIFI, PFLOG, NFLOG = 0, 9, 50, 51, 104, 105, 117, 239
USB, USB_MAPPED = 189, 220
_ADDRESSES = b"\0\0\x0c\0\0\1\0\0\x0c\0\0\2"  # tshark knows a pseudowire by a vendor's prefix


def words(*values):
    return struct.pack(f">{len(values)}H", *values)


def labels(count):
    return b"".join(struct.pack(">I", 99 << 12 | (i == count - 1) << 8 | 64) for i in range(count))


def nflog(packet, order="<"):
    def attribute(kind, value):
        return struct.pack(f"{order}HH", 4 + len(value), kind) + padded(value)

    family = 2 if packet[0] >> 4 == 4 else 10
    return bytes([family, 0, 0, 1]) + attribute(10, b"rule\0") + attribute(9, packet)


def pflog(packet, order="<"):
    family = 2 if packet[0] >> 4 == 4 else 24
    rule = bytes([61, family, 0, 0]) + b"em0".ljust(32, b"\0") + struct.pack(">ii", 3, -1)
    return rule + struct.pack(f"{order}4I", 1001, 1002, 1003, 1004) + b"\1\0\0\0" + packet


def erf(frame):
    time = struct.pack("<II", 0, 1_700_000_000)
    return time + b"\2\4" + words(18 + len(frame), 0, len(frame), 0) + frame


def encapsulations(packet):
    """Return {name: (link type, frame)}."""
    old = packet[0] >> 4 == 4
    typed = words(0x0800 if old else 0x86DD) + packet
    ppp = words(0x21 if old else 0x57) + packet
    pppoe = words(0x1100, 7, len(ppp)) + ppp
    snap = b"\xaa\xaa\3\0\0\0" + typed
    ethernet = _ADDRESSES + typed
    wifi = b"\x08\1" + bytes(22) + snap
    qos = b"\x88\1" + bytes(24)
    tagged = {
        "plain": typed,
        "VLAN": words(0x8100, 5) + typed,
        "802.1ad": words(0x88A8, 5, 0x8100, 6) + typed,
        "old double tags": words(0x9100, 5, 0x8100, 6) + typed,
        "802.1ah": words(0x88A8, 5, 0x88E7, 0, 9) + ethernet,
        "802.1BR": words(0x893F, 0, 1, 0) + typed,
        "VN-Tag": words(0x8926, 0, 1) + typed,
        "SNAP": words(len(snap)) + snap,
        "MPLS": words(0x8847) + labels(1) + packet,
        "VLAN and three labels": words(0x8100, 5, 0x8847) + labels(3) + packet,
        "multicast MPLS": words(0x8848) + labels(2) + packet,
        "pseudowire": words(0x8847) + labels(2) + bytes(4) + ethernet,
        "PPPoE": words(0x8864) + pppoe,
        "VLAN and PPPoE": words(0x8100, 5, 0x8864) + pppoe,
    }
    return {f"Ethernet, {name}": (ETHERNET, _ADDRESSES + rest) for name, rest in tagged.items()} | {
        "raw": (RAW_IP, packet),
        "raw, of one version": (228 if old else 229, packet),
        "macOS loopback": (NULL, struct.pack("<I", 2 if old else 30) + packet),
        "FreeBSD loopback, big-endian": (NULL, struct.pack(">I", 2 if old else 28) + packet),
        "OpenBSD loopback": (108, struct.pack(">I", 2 if old else 24) + packet),
        "cooked": (COOKED, framed(packet, COOKED)),
        "cooked, VLAN": (COOKED, framed(packet, COOKED, vlans=[0x8100])),
        "cooked v2": (COOKED_V2, framed(packet, COOKED_V2)),
        "PPP": (PPP, ppp),
        "PPP, short protocol": (PPP, ppp[1:]),
        "PPP, MPLS": (PPP, words(0xFF03, 0x0281) + labels(1) + packet),
        "PPP in HDLC": (PPP_HDLC, b"\xff\3" + ppp),
        "Cisco HDLC under PPP's type": (PPP_HDLC, b"\x0f\0" + typed),
        "PPPoE": (PPPOE, pppoe),
        "Cisco HDLC": (CISCO_HDLC, b"\x0f\0" + typed),
        "Cisco HDLC, MPLS": (CISCO_HDLC, words(0x0F00, 0x8847) + labels(1) + packet),
        "FDDI": (10, b"\x50" + _ADDRESSES + snap),
        "ATM": (100, snap),
        "802.11": (WIFI, wifi),
        "802.11, QoS": (WIFI, qos + snap),
        "802.11, four addresses": (WIFI, b"\x08\3" + bytes(28) + snap),
        "radiotap": (127, struct.pack("<HHI", 0, 8, 0) + wifi),
        "radiotap, padded": (127, struct.pack("<HHIB", 0, 9, 2, 0x20) + qos + bytes(2) + snap),
        "PPI": (192, struct.pack("<HHI", 0, 8, WIFI) + wifi),
        "pflog": (PFLOG, pflog(packet)),
        "NFLOG": (NFLOG, nflog(packet)),
        "ERF": (197, erf(ethernet)),
    }
