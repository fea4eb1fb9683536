"""A run's packets, read and scheduled ahead, with an account of what in them may mislead."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypedDict

from codedswitch._base.arguments import items
from codedswitch._base.native import lib
from codedswitch._io.files import StrPath
from codedswitch.traffic._capture import Capture, CaptureWarning
from codedswitch.traffic._capture_chain import CaptureChain
from codedswitch.traffic._clock import SteadyClock, TickSpreader
from codedswitch.traffic._columns import ETHERNET, Batch
from codedswitch.traffic._hosts import HostWatch, Link
from codedswitch.traffic._read_ahead import read_ahead
from codedswitch.traffic._scheduler import Scheduler
from codedswitch.traffic._source_settings import DEFAULT_PACKETS, SourceSettings
from codedswitch.traffic._stages import Allowance, first, padded
from codedswitch.traffic._synthetic import synthetic_batches
from codedswitch.traffic._workload import CLASS_HEADERS, Workload, scheduler_for

if TYPE_CHECKING:
    from codedswitch.traffic._batch import PacketBatch
    from codedswitch.traffic._packet_table import PacketTable

_MANY_UNHASHED = 0.1  # a few ARP and spanning-tree frames are in every capture
_MANY_SHARING = 0.01


class InputCounts(TypedDict):
    """A report's `input`."""

    sliced: int
    time_steps: int
    coarse_times: int
    unhashed: int
    cut_off: bool


class Source:
    """Iterate once, over it or over `scheduled`. Warnings come after the last batch."""

    def __init__(
        self,
        batches: Iterator[Batch],
        *,
        limit: int | None,
        wire_length: bool,
        threaded: bool,
        captures: CaptureChain | None = None,
        table: "PacketTable | None" = None,
    ) -> None:
        self._batches = batches if limit is None else first(batches, limit)
        self._limit, self._wire_length = limit, wire_length
        self._threaded, self._captures = threaded, captures
        self.table = table
        self._input = captures or table
        self._workload: Workload | None = None
        self._thread = contextlib.ExitStack()
        self._clock = SteadyClock()
        self._ticks: TickSpreader | None = None
        self._hosts: HostWatch | None = None
        self._scheduler: Scheduler | None = None
        self._packets = self._sliced = 0
        self.allowance: Allowance | None = None
        """Set before iterating, it ends the packets early."""
        self.checks_input = True
        """False for packets that have been through a source: no time is mended, nothing said."""

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *exception: object) -> None:
        self._thread.close()
        if self._input:
            self._input.close()

    def __iter__(self) -> Iterator[Batch]:
        return self._handed_over(self._prepared())

    def fitted(self, workload: Workload) -> Workload:
        """Return the workload with the classes and the clock that a table's header calls for."""
        return self.table.fitted(workload) if self.table else workload

    def scheduled(
        self, workload: Workload, cell_bytes: int, link: Link | None = None
    ) -> Iterator[Batch]:
        """Return the batches, each with its `schedule`. Hosts' loads are held against `link`."""
        self._workload = workload
        timing = self.table.start(workload) if self.table else {}
        self._scheduler = scheduler = scheduler_for(workload, cell_bytes, **timing)
        batches = self._prepared()
        if workload.slot_ns and self.checks_input and not self.table:
            self._ticks = TickSpreader(workload.slot_ns)
            batches = self._ticks.timed(self._clock.timed(batches))
        batches = map(scheduler.schedule, batches)
        if link and workload.destinations == "flow" and workload.timed and self.checks_input:
            self._hosts = HostWatch(workload, cell_bytes, link)
            batches = self._hosts.watched(batches)
        return self._handed_over(batches)

    @property
    def progress(self) -> tuple[int, int | None]:
        """How much has been read and of how much, in packets or in bytes. A pipe has no total."""
        done, total = self._input.progress if self._input else (self._packets, None)
        if self._limit is not None and (not total or self._packets * total > done * self._limit):
            return self._packets, self._limit
        return done, total

    @property
    def link_type(self) -> int:
        """That of the first interface, which a capture has even if it holds no packets."""
        return self._captures.link_type if self._captures else ETHERNET

    @property
    def input(self) -> InputCounts:
        """Final once the last batch has been taken."""
        return InputCounts(
            sliced=self._sliced,
            time_steps=self._clock.steps,
            coarse_times=self._ticks.spread if self._ticks else 0,
            unhashed=self._scheduler.counts.unhashed if self._scheduler else 0,
            cut_off=bool(self._captures and self._captures.cuts),
        )

    def _prepared(self) -> Iterator[Batch]:
        batches = padded(self._batches) if self._wire_length else self._batches
        for batch in self.allowance.within(batches) if self.allowance else batches:
            self._packets += len(batch)
            self._sliced += lib.cs_count_sliced(batch.native)
            yield batch

    def _handed_over(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        yield from self._thread.enter_context(read_ahead(batches)) if self._threaded else batches
        for message in self.doubts() if self.checks_input else ():
            warnings.warn(message, CaptureWarning, stacklevel=2)

    def doubts(self) -> Iterator[str]:
        """Yield the warnings, which are final once the last batch has been taken."""
        counts, total = self.input, self._packets
        yield from self._captures.cuts if self._captures else ()
        if self._sliced and not self._wire_length:
            yield (
                f"the load is understated: the capture sliced {_share(self._sliced, total)} "
                "short of the length on the wire; --wire-length pads them to it"
            )
        if steps := counts["time_steps"]:
            times = "once" if steps == 1 else f"{steps:,} times"
            yield (
                f"the capture's clock steps {times}; each step was taken as no time passing. "
                "If the packets are only out of order, sort them with reordercap"
            )
        if self._ticks:
            yield from self._captures.overlaps() if self._captures else ()
            yield from self._ticks.doubts()
        if total > 1 and self._clock.stood_still:
            yield (
                f"no time passes in the capture, so all its {total:,} packets arrive in one slot; "
                "give --rate in place of --arrivals timestamps"
            )
        if counts["unhashed"] > _MANY_UNHASHED * total:
            by_flow = self._workload and self._workload.destinations == "flow"
            sought = "IP header to hash" if by_flow else "IP or MAC address"
            yield (
                f"no {sought} was found in {_share(counts['unhashed'], total)}; "
                "those went to ports at random"
            )
        yield from self._hosts.doubts() if self._hosts else ()
        if self.table:
            yield from self.table.doubts()
        elif total and self._workload and self._scheduler:
            yield from _doubts_of_ports(self._workload, self._scheduler.counts, total)
            yield from _doubts_of_classes(self._workload, self._scheduler.counts)


def _doubts_of_ports(workload: Workload, counts: Any, total: int) -> Iterator[str]:
    if workload.ports > 1 and counts.sharing > _MANY_SHARING * total:
        yield (
            f"the hosts outnumber the {workload.ports} ports, so {_share(counts.sharing, total)} "
            "went to an earlier host's port, which may overload it; --ports gives the switch more"
        )


def _doubts_of_classes(workload: Workload, counts: Any) -> Iterator[str]:
    if not isinstance(workload.classes, str):
        return
    header = CLASS_HEADERS[workload.classes][1]
    if not counts.classified:
        yield f"no packet has {header} to take a class from, so all count as unmarked"
    elif counts.classes_seen.bit_count() == 1:
        only = counts.classes_seen.bit_length() - 1
        yield (
            f"by their {workload.classes.upper()} all packets fall in class {only}, "
            "so none has priority over another"
        )


def _share(count: int, total: int) -> str:
    return f"{count:,} of {total:,} packet{'' if total == 1 else 's'}"


def open_source(settings: SourceSettings, seed: int = 0) -> Source:
    """Return the packets that the settings name, to be used in a `with` block."""
    if settings.packet_table is not None:
        from codedswitch.traffic._packet_table import PacketTable  # slow to import

        table = PacketTable(settings.packet_table)
        return Source(
            table.batches(),
            limit=settings.packets,
            wire_length=False,
            threaded=table.progress[1] is not None,
            table=table,
        )
    if settings.paths:
        return _reading(CaptureChain(settings.paths), settings.packets, settings.wire_length)
    count = DEFAULT_PACKETS if settings.packets is None else settings.packets
    batches = synthetic_batches(count, settings.size, seed)
    return Source(batches, limit=count, wire_length=False, threaded=True)


def source_of(
    packets: "Iterable[PacketBatch] | StrPath | Iterable[StrPath]",
    *,
    limit: int | None = None,
    wire_length: bool = False,
) -> Source:
    """Return a user's batches, open `CaptureReader`, path or list of paths, for a `with` block."""
    if paths := paths_of(packets):
        return _reading(CaptureChain(paths), limit, wire_length)
    from codedswitch.traffic._batch import borrowed
    from codedswitch.traffic._views import CaptureReader, capture_of

    if type(packets) is CaptureReader:  # a subclass may change the batches
        capture: Capture = capture_of(packets)
        return _reading(CaptureChain.lent(capture), limit, wire_length)
    # A user's generator may be tied to its thread, so this one runs it.
    batches = _numbered(items("packets", packets), borrowed)  # type: ignore[arg-type]
    return Source(batches, limit=limit, wire_length=wire_length, threaded=False)


def paths_of(packets: object) -> tuple[str, ...]:
    """Return the captures that a user's `packets` names, if it is a path or a list of them."""
    first = packets[0] if isinstance(packets, list | tuple) and packets else packets
    return SourceSettings(capture=packets).paths if _is_path(first) else ()  # type: ignore[arg-type]


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _reading(captures: CaptureChain, limit: int | None, wire_length: bool) -> Source:
    threaded = captures.progress[1] is not None  # a thread that waits on a pipe cannot be stopped
    return Source(
        iter(captures), limit=limit, wire_length=wire_length, threaded=threaded, captures=captures
    )


def _numbered(
    batches: "Iterator[PacketBatch]", borrow: "Callable[[PacketBatch], Batch]"
) -> Iterator[Batch]:
    count = 0
    for batch in map(borrow, batches):
        batch.numbered_after = count
        count += len(batch)
        yield batch
