"""From the benchmark's settings to its result."""

import contextlib
import functools
import itertools
import platform
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from codedswitch._files import StrPath
from codedswitch._settings import plain, refuse_unknown
from codedswitch.codec import Codec, available_kernels
from codedswitch.studies._plots import image_file
from codedswitch.studies.benchmark import _isal
from codedswitch.studies.benchmark._batches import batch_jobs, new_arenas
from codedswitch.studies.benchmark._calls import call_jobs
from codedswitch.studies.benchmark._case import Case, Job
from codedswitch.studies.benchmark._report import SCHEMA_VERSION, BenchResult, Measurement, Speed
from codedswitch.studies.benchmark._settings import (
    BLOCK_BYTES,
    SECTIONS,
    BenchSettings,
    most_erasures,
)
from codedswitch.studies.benchmark._timing import time_jobs


def bench(
    *,
    plot: StrPath | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    **settings: Any,
) -> BenchResult:
    """Measure the codec on one thread, beside memcpy and every installed peer.

    The settings are `codes` (pairs of n and k), `sizes`, `sections`, `erasures`, `kernel`,
    `matrix` and `seconds`. `plot` saves the figure, and `progress(done, total)` follows the work.
    """
    refuse_unknown(settings, BenchSettings)
    chosen = BenchSettings(**settings)
    with contextlib.nullcontext() if plot is None else image_file(plot) as save:
        isal = _isal.load()
        result = BenchResult(
            {
                "schema_version": SCHEMA_VERSION,
                "config": plain(chosen),
                "cpu": _cpu_name(),
                "kernel": Codec(n=1, k=1, kernel=chosen.kernel).kernel,
                "isal_version": _isal.version(isal) if isal else None,
                "results": _measure_all(chosen, progress or (lambda done, total: None)),
            }
        )
        if save is not None:
            save(result.figure())
    return result


def cases(settings: BenchSettings, name: str) -> Iterator[Case]:
    """Yield the cases of the section `name`."""
    section = SECTIONS[name]
    sizes = [BLOCK_BYTES] if name == "blocks" else settings.sizes or section.sizes
    for operation, (n, k), size in itertools.product(
        section.operations, settings.codes or section.codes, sizes
    ):
        case = functools.partial(
            Case, operation=operation, n=n, k=k, packet_bytes=size, matrix=settings.matrix
        )
        if operation == "encode":
            yield case()
        elif name == "erasures":
            yield from (case(erasures=count) for count in range(most_erasures(n, k) + 1))
        elif name in ("blocks", "calls") and settings.erasures is None:
            yield case(erasures=most_erasures(n, k))
        else:
            yield case(erasures=settings.erasures)


def _job_maker(section: str, kernel: str) -> Callable[[Case], list[Job]]:
    if section == "calls":
        return functools.partial(call_jobs, kernel=kernel)
    if section == "kernels":
        return functools.partial(batch_jobs, kernels=available_kernels(), peers=False)
    arenas = new_arenas() if section == "memory" else None
    return functools.partial(batch_jobs, kernels=[kernel], arenas=arenas)


def _measure_all(
    settings: BenchSettings, progress: Callable[[float, float | None], None]
) -> list[Measurement]:
    planned = {section: list(cases(settings, section)) for section in settings.sections}
    total, results = sum(map(len, planned.values())), []
    for section, listed in planned.items():
        make_jobs = _job_maker(section, settings.kernel)
        for case in listed:
            results.append(_measure(section, case, make_jobs(case), settings.seconds))
            progress(len(results), total)
    return results


def _measure(section: str, case: Case, jobs: list[Job], seconds: float) -> Measurement:
    return {
        "section": section,
        "operation": case.operation,
        "n": case.n,
        "k": case.k,
        "packet_bytes": case.packet_bytes,
        "erasures": case.erasures,
        "matrix": case.matrix,
        "working_set_bytes": jobs[0].working_set_bytes,
        "contenders": {name: _speed(case, ns) for name, ns in time_jobs(jobs, seconds).items()},
    }


def _speed(case: Case, nanoseconds: float) -> Speed:
    return {
        "ns_per_packet": nanoseconds,
        "packets_per_s": 1e9 / nanoseconds,
        "gb_per_s": case.packet_bytes / nanoseconds,
    }


def _cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return match[1] if match else platform.machine()
