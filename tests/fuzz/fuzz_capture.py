"""Fuzz the capture reader with atheris: python tests/fuzz/fuzz_capture.py -runs=N -seed=1

`--save-seeds FOLDER` only writes the starting inputs, for the fuzzer in csrc/fuzz/.
"""

import io
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

with atheris.instrument_imports(include=["codedswitch.traffic"]):
    from codedswitch.errors import CaptureError
    from codedswitch.traffic import CaptureReader, CaptureWarning, CaptureWriter, _capture, _columns

from tests.traffic import builders as build
from tests.traffic import links


def save_seeds(folder):
    udp = build.ports_header(payload=b"payload")
    packets = [build.ipv4(udp), build.ipv6(bytes([17]) + bytes(7) + udp, protocol=0)]
    frames = [build.framed(packet, vlans=[0x8100]) for packet in packets]
    linked = [frame for packet in packets for _, frame in links.encapsulations(packet).values()]
    captures = [
        build.pcap(frames),
        build.pcap(frames, order=">", magic=build.NANO),
        build.pcap(frames, magic=build.MODIFIED),
        build.pcap(frames * 2, extra=bytes(4)),
        build.pcap(frames) + build.pcap([links.nflog(packets[0], ">")], order=">", link_type=239),
        build.mixed_pcapng()[0],
    ]
    compressed = [compress(captures[-1]) * 2 for compress in build.COMPRESSORS.values()]
    others = [links.erf(frames[0]) * 2, b"snoop" + bytes(30)]
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(captures + compressed + others + linked):
        (folder / f"seed-{number}").write_bytes(seed)


def read(content, window):
    """Return the batches, and the text of the error or warning that ended them."""
    batches = []
    with (
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(content))),
        mock.patch.object(_columns, "BATCH_BYTES", window),
        mock.patch.object(_capture, "_HEADER_STEP_BYTES", window),
        mock.patch.object(_capture, "_VARIANT_SAMPLE_BYTES", 400),
    ):
        try:
            with CaptureReader("-") as reader:
                batches.extend(reader)
        except (CaptureError, CaptureWarning) as problem:
            return batches, str(problem)
    return batches, ""


def check(content):
    batches, ending = read(content, 1 << 16)
    rows = build.rows_of(batches)
    assert "\n" not in ending

    pieces, piecewise_ending = read(content, 100)
    # A decompressor finds damage sooner when it is asked for more at once.
    if "decompression failed" not in ending + piecewise_ending:
        assert build.rows_of(pieces) == rows
        assert bool(piecewise_ending) == bool(ending)

    output = io.BytesIO()
    writer = CaptureWriter(output)
    for batch in batches:
        writer.write(batch)
    copies, copy_ending = read(output.getvalue(), 1 << 16)
    assert (build.rows_of(copies), copy_ending) == (rows, "")


def main():
    if sys.argv[1:2] == ["--save-seeds"]:
        save_seeds(Path(sys.argv[2]))
        return
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as corpus:
        save_seeds(Path(corpus))
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
