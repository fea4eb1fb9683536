"""The codec benchmark: which cases run, and how they are timed."""

import dataclasses
import functools
import itertools
import platform
import re
import statistics
import timeit
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from codedswitch._arguments import choice, code_shape, integer, real
from codedswitch.codec import Codec, available_kernels
from codedswitch.errors import ArgumentError
from codedswitch.studies.benchmark import _isal as _bench_isal
from codedswitch.studies.benchmark._batches import batch_jobs, new_arenas
from codedswitch.studies.benchmark._calls import call_jobs, most_erasures
from codedswitch.studies.benchmark._case import Case, Job

CODES = ((4, 3), (4, 2), (6, 4), (14, 10))
SIZES = (64, 576, 1500, 9000)
SECTIONS = ("cache", "memory", "blocks", "kernels", "erasures", "calls")
OPERATIONS = ("encode", "decode")
BLOCK_BYTES = 1 << 20

_SCHEMA_VERSION = 1
_TYPICAL_SIZE = 1500
_MAX_PACKET_BYTES = 16 << 20
_SAMPLE_SECONDS = 0.002


def time_jobs(jobs: Sequence[Job], seconds: float) -> dict[str, float]:
    """Return each job's median nanoseconds per packet, over about `seconds` for each.

    The jobs take turns in short samples, so that noise and clock changes fall on all alike.
    """
    timers = [timeit.Timer(job.run) for job in jobs]
    first = [timer.timeit(1) for timer in timers]
    samples: list[list[float]] = [[once] if once > seconds else [] for once in first]
    turns = []
    for timer, taken in zip(timers, samples, strict=True):
        if not taken:
            once = min(timer.repeat(2, 1))
            calls = max(1, round(_SAMPLE_SECONDS / once))
            turns.append((timer, taken, calls, max(1, round(seconds / (calls * once)))))
    for turn in range(max((rounds for *_, rounds in turns), default=0)):
        for timer, taken, calls, rounds in turns:
            if turn < rounds:
                timer.timeit(calls // 8)  # brings the job's bytes and vector units back
                taken.append(timer.timeit(calls) / calls)
    return {
        job.name: 1e9 * statistics.median(taken) / job.packets
        for job, taken in zip(jobs, samples, strict=True)
    }


@dataclasses.dataclass(frozen=True, kw_only=True)
class Bench:
    """Empty sequences stand for the defaults."""

    codes: Sequence[tuple[int, int]] = ()
    sizes: Sequence[int] = ()
    sections: Sequence[str] = ()
    erasures: int | None = None
    kernel: str = "auto"
    matrix: str = "rs"
    seconds: float = 0.02

    def __post_init__(self) -> None:
        for n, k in self.codes or CODES:
            if code_shape(n, k) and n == k:
                raise ArgumentError(f"a code needs parity to be measured, got n=k={k}")
            if self.erasures is not None:
                integer(f"erasures for n={n}, k={k}", self.erasures, 0, most_erasures(n, k))
            for size in self.sizes:
                integer("a packet size", size, 1, _MAX_PACKET_BYTES // -(-n // k))
        for section in self.sections:
            choice("a section", section, SECTIONS)
        real("seconds", self.seconds, 0.0001, 60)
        Codec(n=1, k=1, matrix=self.matrix, kernel=self.kernel)

    def _cases(self, section: str) -> Iterator[Case]:
        codes = self.codes or CODES
        sizes = self.sizes or ([_TYPICAL_SIZE] if section in ("kernels", "erasures") else SIZES)
        for operation, (n, k) in itertools.product(OPERATIONS, codes):
            counts: Sequence[int | None] = [None if operation == "encode" else self.erasures]
            if section == "erasures":
                counts = range(most_erasures(n, k) + 1) if operation == "decode" else ()
            elif section in ("blocks", "calls") and operation == "decode" and counts == [None]:
                counts = [most_erasures(n, k)]
            for size, erasures in itertools.product(
                [BLOCK_BYTES] if section == "blocks" else sizes, counts
            ):
                yield Case(
                    operation=operation,
                    n=n,
                    k=k,
                    packet_bytes=size,
                    erasures=erasures,
                    matrix=self.matrix,
                )

    def _job_maker(self, section: str) -> Callable[[Case], list[Job]]:
        if section == "calls":
            return functools.partial(call_jobs, kernel=self.kernel)
        if section == "kernels":
            return functools.partial(batch_jobs, kernels=available_kernels(), peers=False)
        arenas = new_arenas() if section == "memory" else None
        return functools.partial(batch_jobs, kernels=[self.kernel], arenas=arenas)

    def run(self, progress: Callable[[float, float | None], None]) -> dict[str, Any]:
        """Return the report that `bench --json` prints."""
        cases = {section: list(self._cases(section)) for section in self.sections or SECTIONS}
        total, done = sum(map(len, cases.values())), itertools.count(1)
        results = []
        for section, listed in cases.items():
            make_jobs = self._job_maker(section)
            for case in listed:
                times = time_jobs(make_jobs(case), self.seconds)
                speeds = {name: _speed(case, ns) for name, ns in times.items()}
                results.append({"section": section, **vars(case), "contenders": speeds})
                progress(next(done), total)
        isal = _bench_isal.load()
        return {
            "schema_version": _SCHEMA_VERSION,
            "cpu": _cpu_name(),
            "kernel": Codec(n=1, k=1, kernel=self.kernel).kernel,
            "isal_version": _bench_isal.version(isal) if isal else None,
            "results": results,
        }


def _speed(case: Case, nanoseconds: float) -> dict[str, float]:
    return {
        "ns_per_packet": nanoseconds,
        "packets_per_s": 1e9 / nanoseconds,
        "gb_per_s": case.packet_bytes / nanoseconds,
    }


def _cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return match[1] if match else platform.machine()
