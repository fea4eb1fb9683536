"""Several captures in order, with one open at a time."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from codedswitch._base.native import lib
from codedswitch._io.text import is_pipe
from codedswitch.errors import CaptureError
from codedswitch.traffic._capture import Capture
from codedswitch.traffic._columns import Batch

_NO_TIME = -(2**63)
_SLIGHT_OVERLAP = 0.01  # of the shorter file: the files of a ring may be a little out of order


class _Span(NamedTuple):
    """The times of a file's first and last packets."""

    first: int
    last: int
    name: str


class CaptureChain:
    """Every file is looked at first, so that a mistake in the last does not waste a run."""

    def __init__(self, paths: Sequence[str], *, lent: Capture | None = None) -> None:
        self.cuts: list[str] = []
        """A warning for each capture that was cut off."""
        self._spans: list[_Span] = []
        self._owned = lent is None
        self._later, self._read_paths = paths[1:], {*paths[:1]}
        later = [_looked_at(path) for path in self._later]
        self._current = lent or Capture(paths[0])
        self._passed_bytes = 0
        self.link_type = self._current.link_type
        sizes, snap_lengths = zip(_outline(self._current), *later, strict=True)
        self._total = None if None in sizes else sum(sizes)
        # One output takes them all, and libpcap wants one snapshot length in it.
        self._snap_length = max(snap_lengths, key=lambda snap: snap or lib.CS_USUAL_SNAP_LENGTH)

    @classmethod
    def lent(cls, capture: Capture) -> "CaptureChain":
        """Return a chain of one capture, which its owner closes."""
        return cls([], lent=capture)

    @property
    def progress(self) -> tuple[int, int | None]:
        done = self._passed_bytes + self._current.progress[0]
        return done, None if self._total is None else max(done, self._total)

    def close(self) -> None:
        if self._owned:
            self._current.close()

    def overlaps(self) -> Iterator[str]:
        """Warn of files that were captured side by side. One that is given twice only repeats."""
        unread = filter(None, map(_start_of, set(self._later) - self._read_paths))
        known = {*self._spans, *unread}
        spans = sorted(span for span in known if _NO_TIME < span.first <= span.last)
        for early, late in zip(itertools.accumulate(spans, _ends_last), spans[1:], strict=False):
            shorter = min(span.last - span.first for span in (early, late))
            if early.last - late.first > _SLIGHT_OVERLAP * shorter:
                yield (
                    f"{early.name} and {late.name} overlap in time, but were sent one after the "
                    "other, so the arrivals are wrong; merge the files with mergecap first"
                )
                return

    def __iter__(self) -> Iterator[Batch]:
        yield from self._read(0)
        frames = 0
        for path in self._later:
            finished = self._current
            finished.close()
            frames += finished.frames
            self._current = Capture(path)
            self._read_paths.add(path)
            self._passed_bytes += finished.progress[0]
            yield from self._read(frames)

    def _read(self, numbered_after: int) -> Iterator[Batch]:
        for count, batch in enumerate(self._current):
            batch.numbered_after, batch.starts_file = numbered_after, count == 0
            times = batch.native.times_ns
            if batch.starts_file:
                self._spans.append(_Span(times[0], times[0], self._current.name))
            self._spans[-1] = self._spans[-1]._replace(last=times[len(batch) - 1])
            batch.native.snap_length = self._snap_length
            yield batch
        if (cut := self._current.take_cut()) and cut not in self.cuts:
            self.cuts.append(cut)


def _ends_last(one: _Span, other: _Span) -> _Span:
    return one if one.last >= other.last else other


def _start_of(path: str) -> _Span | None:
    """The first batch of a file that was never reached, since only some packets were taken."""
    if is_pipe(path):
        return None
    with contextlib.suppress(CaptureError), contextlib.closing(Capture(path)) as capture:
        for batch in capture:
            times = batch.native.times_ns
            return _Span(times[0], times[len(batch) - 1], capture.name)
    return None


def _outline(capture: Capture) -> tuple[int | None, int]:
    return capture.progress[1], capture.snap_length


def _looked_at(path: str) -> tuple[int | None, int]:
    """Raise if a file is no capture. A pipe can be read only once, so it has to wait its turn."""
    if is_pipe(path):
        return None, 0
    with contextlib.closing(Capture(path)) as capture:
        return _outline(capture)
