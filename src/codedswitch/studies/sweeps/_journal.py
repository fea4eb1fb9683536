"""A file of finished batches, from which an interrupted sweep carries on."""

import contextlib
import fcntl
import importlib.metadata
import json
import os
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

from codedswitch._base.extras import installed
from codedswitch._io.files import StrPath
from codedswitch.errors import FileError
from codedswitch.studies.sweeps._trials import TRIALS_REVISION, Batch, Point, Tally

_FORMAT = {"format": "codedswitch sweep journal", "schema_version": 1}
_MAX_HEADER_BYTES = 4096
_FIRST_REVISION = {"trials_revision": 1}  # of a header that names none


def _ortools_version() -> str | None:
    try:
        return importlib.metadata.version("ortools") if installed("ortools") else None
    except importlib.metadata.PackageNotFoundError:
        return "of unknown version"


def _rests_on_cpsat(point: Point, tally: Tally) -> bool:
    """The auto solver hands over to CP-SAT, but a proven count is the same from any solver."""
    return point.solver == "cpsat" or (point.solver == "auto" and tally.unproven > 0)


class Journal:
    """JSON lines: the settings, then one line per batch. Only whole lines count."""

    def __init__(self, path: StrPath, stream: BinaryIO, settings: Mapping[str, Any]) -> None:
        self.path, self._stream = path, stream
        self._finished: dict[tuple[Point, int], Tally] = {}
        self._ortools = _ortools_version()
        self._load({**_FORMAT, "trials_revision": TRIALS_REVISION, **settings})

    def __len__(self) -> int:
        return len(self._finished)

    def find(self, batch: Batch) -> Tally | None:
        return self._finished.get((batch.point, batch.first))

    def record(self, batch: Batch, tally: Tally) -> None:
        if any(map(callable, batch.point)):
            return  # A user's function may be another by the next run, under the same name.
        entry = {"point": batch.point._asdict(), "first": batch.first, "tally": tally._asdict()}
        if _rests_on_cpsat(batch.point, tally):
            entry["ortools"] = self._ortools
        with _file_errors(self.path):
            self._append(_line(entry))
        self._finished[batch.point, batch.first] = tally

    def _append(self, line: bytes) -> None:
        while line:
            line = line[self._stream.write(line) :]

    def _load(self, settings: Mapping[str, Any]) -> None:
        with open(self._stream.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            header, expected = lines.readline(_MAX_HEADER_BYTES), _line(settings)
            if header != expected and expected.startswith(header):
                self._stream.truncate(0)
                self._append(expected)
                return
            # Lines without a version of OR-Tools had one if their header says so.
            had_cpsat = self._checked_header(header, settings).get("cpsat_installed")
            unstated = (self._ortools or "installed") if had_cpsat else None
            whole = len(header)
            for number, line in enumerate(lines, start=2):
                if line.endswith(b"\n"):
                    self._restore(line, number, unstated)
                    whole += len(line)
        self._stream.truncate(whole)

    def _checked_header(self, header: bytes, settings: Mapping[str, Any]) -> dict[str, object]:
        try:
            found = json.loads(header)
        except (ValueError, RecursionError):
            found = None
        whole = isinstance(found, dict) and header.endswith(b"\n")
        if not whole or found.get("format") != _FORMAT["format"]:
            raise FileError(f"{self.path} is not a sweep journal; choose another --journal")
        stated: dict[str, object] = _FIRST_REVISION | found
        for name, value in settings.items():
            if stated.get(name) != value:
                raise FileError(
                    f"{self.path} was written with {name} {stated.get(name)}, and this sweep has"
                    f" {value}; use the same settings, or delete the journal to start again"
                )
        return stated

    def _restore(self, line: bytes, number: int, unstated_ortools: str | None) -> None:
        try:
            entry = json.loads(line)
            tally = Tally(*(entry["tally"][name] for name in Tally._fields))
            point = Point(**entry["point"])
            self._finished[point, entry["first"]] = tally
            sound = _is_possible(tally, point.load)
        except (ValueError, TypeError, KeyError, RecursionError):
            sound = False
        if not sound:
            raise FileError(f"{self.path}: line {number} is damaged; delete that line to go on")
        ortools = entry.get("ortools", unstated_ortools)
        if _rests_on_cpsat(point, tally) and ortools != self._ortools:
            raise FileError(
                f"{self.path}: line {number} was planned with OR-Tools {ortools or 'absent'}, and"
                f" here it is {self._ortools or 'absent'}, which may give other counts; match"
                " that, or delete the journal to start again"
            )


def _is_possible(tally: Tally, load: int) -> bool:
    return (
        all(type(count) is int and count >= 0 for count in tally)
        and max(tally.full, tally.unproven, 1) <= tally.trials
        and tally.served**2 <= tally.trials * tally.squares <= tally.trials * tally.served * load
    )


def _line(entry: Mapping[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


@contextlib.contextmanager
def _file_errors(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BlockingIOError as error:
        raise FileError(f"{path} is in use by another sweep") from error
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from error


@contextlib.contextmanager
def open_journal(path: StrPath, settings: Mapping[str, Any]) -> Iterator[Journal]:
    """Open or create the journal of a sweep whose results depend on `settings`."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise FileError(f"cannot keep a journal in {path}: it is not a regular file")
    with contextlib.ExitStack() as cleanup:
        with _file_errors(path):
            # Unbuffered, so that a line outlives the process as soon as it is recorded.
            stream = cleanup.enter_context(open(path, "a+b", buffering=0))
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            journal = Journal(path, stream, settings)
        try:
            yield journal
        finally:
            if not len(journal):
                # With nothing to resume, it would only block a retry with mended settings.
                with contextlib.suppress(OSError):
                    os.unlink(path)
