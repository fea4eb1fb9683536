"""Names a file that is no pcap or pcapng capture, and a command that makes one of it."""

import shlex

from codedswitch.traffic._decompressors import compression_of

SAMPLE_BYTES = 512

_EDITCAP = "convert it with `editcap -F pcapng {} converted.pcapng`"
_Format = tuple[str, str]
AIX: _Format = ("a capture by AIX's tcpdump", _EDITCAP)
_ERF: _Format = ("an Endace ERF capture, it seems", _EDITCAP)
_TAR: _Format = ("a tar archive", "unpack it with `tar -xf {}`")
_BY_MAGIC: dict[bytes | tuple[bytes, ...], _Format] = {
    b"snoop\0\0\0": ("a snoop capture", _EDITCAP),
    b"btsnoop\0": ("a btsnoop capture", _EDITCAP),
    (b"GMBU", b"RTSS"): ("a Microsoft NetMon capture", _EDITCAP),
    (b"TRSNIFF data", b"XCP\0"): ("a Sniffer or NetXRay capture", _EDITCAP),
    b"\x7fver": ("an OmniPeek capture", _EDITCAP),
    b"iptrace ": ("an iptrace capture", _EDITCAP),
    b"ObserverPktBuffer": ("an Observer capture", _EDITCAP),
    (b"\xac\x01\0\x1c", b"\xab\x01\0\x1c"): ("an Ixia capture", _EDITCAP),
    b"PK\3\4": ("a zip archive", "unpack it with `unzip {}`"),
    b"7z\xbc\xaf\x27\x1c": ("a 7z archive", "unpack it with `7z x {}`"),
    b"Rar!\x1a\x07": ("a RAR archive", "unpack it with `unrar x {}`"),
    b"\x1f\x9d": ("a compress (.Z) file", "pipe it in with `gzip -dc {}`"),
    b"\x02\x21\x4c\x18": ("in lz4's legacy format", "pipe it in with `lz4 -dc {}`"),
    b"version https://git-lfs": ("a Git LFS pointer", "fetch the file with `git lfs pull`"),
}


def converting(found: _Format, path: str) -> str:
    name, remedy = found
    shown = shlex.quote(path) if path != "-" and path.isprintable() else "FILE"
    return f"not a pcap or pcapng capture that can be read: it is {name}; {remedy.format(shown)}"


def other_format(start: bytes, path: str) -> str:
    """Say what a file that begins with `start` is."""
    if start[257:262] == b"ustar":  # first, since a member's name could look like any magic
        return converting(_TAR, path)
    for magic, found in _BY_MAGIC.items():
        if start.startswith(magic):
            return converting(found, path)
    if inner := compression_of(start):
        return f"it is compressed twice, with {inner} inside; decompress it once"
    if _looks_like_erf(start):
        return converting(_ERF, path)
    if path.endswith(".toml"):
        return "not a pcap or pcapng capture; give a settings file as --settings"
    if all(word in start.lower() for word in (b"port", b"bytes")) and b"\0" not in start:
        return (
            "not a pcap or pcapng capture; if it is a table of packets, give it as --packet-table"
        )
    unknown = f"not a pcap or pcapng capture (it starts with {start[:8]!r})"
    return f"{unknown}; if Wireshark opens it, editcap converts it" if b"\0" in start else unknown


def _looks_like_erf(start: bytes) -> bool:
    """ERF has no magic number, so go by the types, lengths and times of the first records."""
    at, seconds = 0, []
    while len(header := start[at : at + 16]) == 16:
        length = int.from_bytes(header[10:12], "big")
        kind = header[8] & 0x7F
        if not (1 <= kind <= 27 or kind == 48) or not 16 < length <= 16384:
            return False
        seconds.append(int.from_bytes(header[4:8], "little"))
        at += length
    return bool(seconds) and b"\0" in start and max(seconds) - min(seconds) < 86400
