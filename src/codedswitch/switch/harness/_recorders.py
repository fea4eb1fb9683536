"""A replay's output files: the decoded capture, the per-packet CSV and the slot log."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from typing import TextIO

from codedswitch._io.files import StrPath, atomic_text, refuse_same_outputs
from codedswitch.switch.harness._flight import SLOT_LOG_COLUMNS, Flight, Slot
from codedswitch.switch.harness._replay import Observers
from codedswitch.traffic._interface import capture_output

_CSV_VERSION = 1
_PACKET_COLUMNS = ("packet", "bytes", "port", "slot", "latency", "outcome", "schema_version")
_ACCESS_LETTERS = bytes.maketrans(bytes(range(4)), b"_RWB")


def _write_packet_rows(stream: TextIO, flight: Flight, with_class: bool) -> None:
    stream.writelines(
        f"{number},{length},{port},{entered},{latency or ''},{outcome},{_CSV_VERSION}"
        f"{f',{traffic_class}' if with_class else ''}\n"
        for number, length, port, entered, latency, outcome, traffic_class in flight.copies()
    )


def _write_slot_rows(stream: TextIO, slots: list[Slot]) -> None:
    stream.writelines(
        f"{','.join(map(str, counts))},{accesses.translate(_ACCESS_LETTERS).decode()},"
        f"{_CSV_VERSION}\n"
        for counts, accesses in slots
    )


def _folder_of(output: StrPath | None) -> str | None:
    """An output's own disk has room for it, while the temporary folder may be in memory."""
    if output is None or (os.path.exists(output) and not os.path.isfile(output)):
        return None
    return os.path.dirname(os.path.realpath(output))


@contextlib.contextmanager
def recording(
    *,
    capture: StrPath | None,
    packet_csv: StrPath | None,
    slot_trace: StrPath | None,
    inputs: Sequence[StrPath],
    link_type: int,
    with_class: bool,
    progress: Callable[[], None],
) -> Iterator[Observers]:
    """Yield observers that fill the files asked for. They appear only if the run completes."""
    refuse_same_outputs([capture, packet_csv, slot_trace])
    with contextlib.ExitStack() as files:

        def table(path: StrPath | None, *columns: str) -> TextIO | None:
            if path is None:
                return None
            stream = files.enter_context(atomic_text(path, inputs=inputs))
            stream.write(",".join(columns) + "\n")
            return stream

        packets = table(packet_csv, *_PACKET_COLUMNS, *["class"] * with_class)
        slots = table(slot_trace, *SLOT_LOG_COLUMNS, "accesses", "schema_version")
        writer = None
        if capture is not None:
            output = capture_output(capture, inputs=inputs, link_type=link_type)
            writer = files.enter_context(output)

        def settled(flight: Flight) -> None:
            if writer is not None:
                flight.write_decoded(writer)
            if packets is not None:
                _write_packet_rows(packets, flight, with_class)

        yield Observers(
            settled=None if writer is None and packets is None else settled,
            needs_times=packets is not None,
            needs_decoded=writer is not None,
            spool_folder=_folder_of(capture or packet_csv),
            slot_log=None if slots is None else lambda taken: _write_slot_rows(slots, taken),
            progress=progress,
        )
