"""A replay's output files: the decoded capture, the per-packet CSV and the per-slot trace."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from codedswitch._files import StrPath, atomic_binary, atomic_text, refuse_same_outputs
from codedswitch.switch._flight import OUTCOMES, TRACE_COLUMNS, Flight
from codedswitch.switch._replay import Observers
from codedswitch.traffic import CaptureWriter

_CSV_VERSION = 1
_OUTCOME_NAMES = {code: name for name, code in OUTCOMES.items()}
_ACCESS_LETTERS = np.frombuffer(b"_RWB", np.uint8)


def _write_decoded(writer: CaptureWriter, flight: Flight) -> None:
    if flight.packets is not None:
        came_out = flight.has("delivered") | flight.has("corrupt")
        writer.write(flight.packets, flight.decoded, came_out)


def _write_packet_rows(stream: TextIO, flight: Flight) -> None:
    columns = (flight.lengths, flight.ports, flight.entered, flight.latencies, flight.outcomes)
    rows = enumerate(zip(*(c.tolist() for c in columns), strict=True), flight.first_number)
    stream.writelines(
        f"{number},{length},{port},{entered},{latency or ''},{_OUTCOME_NAMES[outcome]},"
        f"{_CSV_VERSION}\n"
        for number, (length, port, entered, latency, outcome) in rows
    )


def _write_slot_rows(stream: TextIO, rows: NDArray[np.uint64], accesses: NDArray[np.uint8]) -> None:
    stream.writelines(
        f"{','.join(map(str, row))},{letters.tobytes().decode()},{_CSV_VERSION}\n"
        for row, letters in zip(rows.tolist(), _ACCESS_LETTERS[accesses], strict=True)
    )


@contextlib.contextmanager
def recording(
    *,
    capture: Path | None,
    packet_csv: Path | None,
    slot_trace: Path | None,
    inputs: Sequence[StrPath],
    progress: Callable[[int], None],
) -> Iterator[Observers]:
    """Yield observers that fill the files asked for. They appear only if the run completes."""
    refuse_same_outputs([capture, packet_csv, slot_trace])
    with contextlib.ExitStack() as files:

        def table(path: Path | None, *columns: str) -> TextIO | None:
            if path is None:
                return None
            stream = files.enter_context(atomic_text(path, inputs=inputs))
            stream.write(",".join((*columns, "schema_version")) + "\n")
            return stream

        packets = table(packet_csv, "packet", "bytes", "port", "slot", "latency", "outcome")
        slots = table(slot_trace, *TRACE_COLUMNS, "accesses")
        writer = None
        if capture is not None:
            writer = CaptureWriter(files.enter_context(atomic_binary(capture, inputs=inputs)))

        def settled(flight: Flight) -> None:
            if writer is not None:
                _write_decoded(writer, flight)
            if packets is not None:
                _write_packet_rows(packets, flight)

        yield Observers(
            settled=settled,
            needs_decoded=writer is not None,
            trace=None if slots is None else lambda *taken: _write_slot_rows(slots, *taken),
            progress=progress,
        )
