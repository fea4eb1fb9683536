"""The one rule for whether a switch keeps up with a load.

A large buffer hides overload for longer than any run lasts, and a memory at its very limit may
keep up by luck. So a switch is also offered PRESSURE more than the load, and must deliver half of
that extra, on every port: conflicts can leave a single one behind. It is held against an ideal
memory with the same packets, which cancels the chance in the arrivals and the queues that the ports
would have anyway. Its links must have room for the load, and its drops stay within a limit.
"""

import dataclasses
import functools
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._figures import Figures
from codedswitch.studies.trials._links import Links
from codedswitch.studies.trials._runner import Runner
from codedswitch.studies.trials._trial import WARMUP_SHARE, Case, Trial

PRESSURE = 0.02
HEADROOM = PRESSURE / 2
MAX_DROP_SHARE = 0.01
"""Unless a study is given a limit of its own."""
_LEAST_TOLERANCE = 0.002
_QUIET_PORT = 0.5  # of the busiest port's traffic: the least that a lag is measured against
_SPARE_PACKETS = 8
_MOST_UNITS = 1024


class Miss(NamedTuple):
    limit: str
    """ports, load, drops or latency."""
    wanted: float
    reached: float


class Verdict(NamedTuple):
    runs: tuple[Figures, ...]
    """At the load, one for each seed."""
    misses: tuple[Miss, ...]
    lag: float = 0.0
    """The share of the ideal memory's throughput that it fell short by."""

    @property
    def latency(self) -> float:
        return max(run.urgent_latency_p999 for run in self.runs)

    @property
    def drop_share(self) -> float:
        return max(run.drop_share for run in self.runs)

    @property
    def cells_per_slot(self) -> float:
        return statistics.fmean(run.cells_per_slot for run in self.runs)


class Limits(NamedTuple):
    drops: float = MAX_DROP_SHARE
    latency: float | None = None
    """On the p99.9 of the most urgent class, in slots."""

    def missed_by(self, runs: Sequence[Figures]) -> Iterator[Miss]:
        found = Verdict(tuple(runs), ())
        if found.drop_share > self.drops:
            yield Miss("drops", self.drops, found.drop_share)
        if self.latency is not None and found.latency > self.latency:
            yield Miss("latency", self.latency, found.latency)


class Check(NamedTuple):
    """Whether `case` keeps up with its load, in runs of this length on every one of the seeds."""

    case: Case
    links: Links
    packets: int
    seeds: Sequence[int]
    limits: Limits = Limits()
    short: bool = False
    """Short runs get more slack, so that they do not reject what long ones would pass."""

    @property
    def load(self) -> float:
        assert self.case.load is not None
        return self.case.load

    def link_misses(self) -> list[Miss]:
        overflows = self.links.overflow(self.load) > self.limits.drops
        return [Miss("ports", 1, max(self.links.loads(self.load)))] if overflows else []

    def verdict(
        self, runs: Sequence[Figures], ideal: Sequence[Figures], *pressed: Sequence[Figures]
    ) -> Verdict:
        """`pressed` are the switch's and the ideal memory's runs under PRESSURE, once made."""
        load = self.load
        # Links that are nearly full pass on less than all of the pressure.
        sent, more = self.links.sent(load), self.links.sent(load * (1 + PRESSURE))
        tolerance = max(_LEAST_TOLERANCE, (more / sent - 1) / 2 if sent else HEADROOM)
        lags = list(map(_lags, runs, ideal))
        pressed_lags = list(map(_lags, *pressed)) if pressed else lags
        sustained = []
        for run, before, after in zip(runs, lags, pressed_lags, strict=True):
            for lag, pressed_lag, slack in zip(before, after, self._slacks(run), strict=True):
                # Without a drop, all that it fell behind by is backlog.
                if lag > tolerance + slack and not run.drop_share:
                    sustained.append(1 - lag)
                elif pressed_lag - lag > tolerance + slack:
                    sustained.append(1 + 2 * tolerance - pressed_lag + min(0, lag))
        misses = self.link_misses()
        if sustained:
            misses.append(Miss("load", load * (1 + tolerance), load * min(sustained)))
        misses += self.limits.missed_by(runs)
        return Verdict(tuple(runs), tuple(misses), max(lag[0] for lag in lags))

    def _slacks(self, run: Figures) -> list[float]:
        """One port has few packets, and which port a full buffer's drops hit is chance."""
        measured = (1 - WARMUP_SHARE) * run.delivered
        packets = measured * max(self.links.shares) / sum(self.links.shares)
        port = max(_SPARE_PACKETS, math.sqrt(packets) if self.short else 0) / packets
        in_all = max(0, 1 / math.sqrt(measured) - HEADROOM) if self.short else 0
        return [in_all] + [port + run.drop_share] * len(run.busy_shares)


def _lags(run: Figures, ideal: Figures) -> list[float]:
    """The share by which a run fell behind: in all, and then on each port."""
    least = _QUIET_PORT * max(ideal.busy_shares)
    pairs = zip(run.busy_shares, ideal.busy_shares, strict=True)
    ports = [(wanted - sent) / max(wanted, least) for sent, wanted in pairs]
    return [1 - run.cells_per_slot / ideal.cells_per_slot, *ports]


def most_units(buffer: BufferSettings, k: int, wanted: int) -> int:
    """Return up to `wanted` units: a large buffer on very many does not fit the emulator."""
    return _most_units(_room_of(buffer), k, wanted)


def _room_of(buffer: BufferSettings) -> BufferSettings:
    return BufferSettings(cell_bytes=buffer.cell_bytes, capacity=buffer.cells)


@functools.lru_cache(maxsize=256)
def _most_units(room: BufferSettings, k: int, units: int) -> int:
    while True:
        try:
            dataclasses.replace(room, units=max(k, units), n=k, k=k).create("cs_buffer")
        except (ArgumentError, MemoryError):
            if units <= k:
                raise
            units = units * 7 // 8
        else:
            return units


def ideal_case(case: Case, read_ahead: int = 1) -> Case:
    """The same ports and load, on so many units and copies that accesses hardly ever meet."""
    workload = case.workload
    units = most_units(case.buffer, 1, min(_MOST_UNITS, max(64, 8 * workload.ports)))
    buffer = dataclasses.replace(
        _room_of(case.buffer),
        units=units,
        n=min(32, workload.most_copies + 2, units),
        k=1,
        scheme="replication",
        parity="adaptive",
        memory="1r1w",
    )
    given = case.given and dataclasses.replace(case.given, fail_units=(), cross_check=False)
    switch = dataclasses.replace(case.switch, read_ahead=read_ahead)
    return case._replace(buffer=buffer, switch=switch, failures=0, given=given)


def examine(
    runner: Runner, checks: Sequence[Check], *, seeds: int | None = None, pressed: bool = True
) -> list[Verdict]:
    """Make the runs on the first `seeds` of each check, whatever they miss."""

    def trials(check: Check) -> list[list[Trial]]:
        return [
            runner.trials(case._replace(load=check.load * more), check.packets, check.seeds[:seeds])
            for more in ((1, 1 + PRESSURE) if pressed else (1,))
            for case in (check.case, ideal_case(check.case))
        ]

    plans = list(map(trials, checks))
    runner.run(trial for plan in plans for each in plan for trial in each)
    pairs = zip(checks, plans, strict=True)
    return [check.verdict(*map(runner.figures, plan)) for check, plan in pairs]


def judge(runner: Runner, checks: Sequence[Check]) -> list[Verdict]:
    """Stop with each check at its first miss."""
    verdicts: dict[int, Verdict] = {}
    for seeds, pressed in (1, False), (1, True), (None, True):
        left = [at for at in range(len(checks)) if at not in verdicts or not verdicts[at].misses]
        found = examine(runner, [checks[at] for at in left], seeds=seeds, pressed=pressed)
        verdicts |= zip(left, found, strict=True)
    return list(verdicts.values())
