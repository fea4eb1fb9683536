"""From the benchmark's settings to its result."""

import functools
import importlib.metadata
import itertools
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from codedswitch import __version__
from codedswitch._io.files import StrPath
from codedswitch._settings.declaring import plain, refuse_unknown
from codedswitch.codec import Codec, available_kernels
from codedswitch.studies.benchmark import _isal
from codedswitch.studies.benchmark._batches import batch_jobs, new_arenas
from codedswitch.studies.benchmark._calls import PEERS, call_jobs
from codedswitch.studies.benchmark._case import Case, Job
from codedswitch.studies.benchmark._report import BenchResult
from codedswitch.studies.benchmark._results import (
    ISAL,
    MOST_ROUNDS,
    NOISY_SPREAD,
    SCHEMA_VERSION,
    WANTED_SPREAD,
    Measurement,
    Speed,
    means,
    widest_spread,
)
from codedswitch.studies.benchmark._settings import (
    BLOCK_BYTES,
    SECTIONS,
    BenchSettings,
    most_erasures,
)
from codedswitch.studies.benchmark._timing import rounds
from codedswitch.studies.reports._outputs import Paths, path_list, result_files
from codedswitch.studies.trials._intervals import Estimate

_FORMATS = {".html": BenchResult.to_html, ".csv": BenchResult.to_csv, ".json": BenchResult.to_json}


def bench(
    *,
    output: Paths = None,
    plot: StrPath | None = None,
    progress: Callable[[float, float | None], None] | None = None,
    **settings: Any,
) -> BenchResult:
    """Measure the codec on one thread, beside memcpy and every installed peer.

    The settings are `codes` (pairs of n and k), `sizes`, `sections`, `erasures`, `kernel`,
    `matrix` and `seconds`. `output` names .html, .csv and .json files, `plot` saves the figure,
    and `progress(done, total)` follows the work.
    """
    refuse_unknown(settings, BenchSettings)
    chosen = BenchSettings(**settings)
    with result_files(path_list("output", output), plot, _FORMATS) as save:
        isal, kernel = _isal.load(), Codec(n=1, k=1, kernel=chosen.kernel).kernel
        results, cpu_share = _measure_all(chosen, progress or (lambda done, total: None))
        result = BenchResult(
            {
                "schema_version": SCHEMA_VERSION,
                "config": plain(chosen),
                "cpu": _cpu_name(),
                "kernel": kernel,
                "isal_version": _isal.version(isal) if isal else None,
                "codedswitch": __version__,
                "versions": _versions(results),
                "cpu_share": cpu_share,
                "means": means(results),
                "results": results,
            }
        )
        save(result)
    return result


def cases(settings: BenchSettings, name: str) -> Iterator[Case]:
    """Yield the cases of the section `name`."""
    section = SECTIONS[name]
    sizes = [BLOCK_BYTES] if name == "blocks" else settings.sizes or section.sizes
    for operation, (n, k), size in itertools.product(
        section.operations, settings.codes or section.codes, sizes
    ):
        case = functools.partial(
            Case,
            operation=operation,
            n=n,
            k=k,
            packet_bytes=size,
            matrix=settings.matrix,
            new_patterns=name == "patterns",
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
) -> tuple[list[Measurement], float]:
    """Return the results, and the share of a core that the process had while it timed them."""
    planned = {section: list(cases(settings, section)) for section in settings.sections}
    total, results, cpu, wall = sum(map(len, planned.values())), [], 0.0, 0.0
    for section, listed in planned.items():
        make_jobs = _job_maker(section, settings.kernel)
        for case in listed:
            jobs = make_jobs(case)
            cpu_before, wall_before = time.process_time(), time.perf_counter()
            results.append(_measure(section, case, jobs, settings.seconds))
            cpu += time.process_time() - cpu_before
            wall += time.perf_counter() - wall_before
            progress(len(results), total)
    return results, min(1.0, cpu / wall)


def _measure(section: str, case: Case, jobs: list[Job], seconds: float) -> Measurement:
    for times in itertools.islice(rounds(jobs, seconds), MOST_ROUNDS):
        contenders = {name: _speed(case, nanoseconds) for name, nanoseconds in times.items()}
        if widest_spread(contenders) <= WANTED_SPREAD:
            break
    return {
        "section": section,
        "operation": case.operation,
        "n": case.n,
        "k": case.k,
        "packet_bytes": case.packet_bytes,
        "erasures": case.erasures,
        "matrix": case.matrix,
        "working_set_bytes": jobs[0].working_set_bytes,
        "isal_scalar": ISAL in contenders and _isal.is_scalar(case),
        "noisy": widest_spread(contenders) > NOISY_SPREAD,
        "contenders": contenders,
    }


def _speed(case: Case, nanoseconds: Estimate) -> Speed:
    median, shortest, longest = nanoseconds
    return {
        "ns_per_packet": median,
        "packets_per_s": 1e9 / median,
        "gb_per_s": case.packet_bytes / median,
        "gb_per_s_low": case.packet_bytes / longest,
        "gb_per_s_high": case.packet_bytes / shortest,
    }


def _versions(results: list[Measurement]) -> dict[str, str]:
    """Return Python's version, and that of each Python library that was timed."""
    found = {"Python": platform.python_version()}
    for name, (module, _) in PEERS.items():
        if any(name in result["contenders"] for result in results):
            try:
                found[name] = importlib.metadata.version(module)
            except importlib.metadata.PackageNotFoundError:
                found[name] = "unknown"
    return found


def _cpu_name() -> str:
    """A virtual machine may hide the model's name, so its numbers are given too."""
    if sys.platform == "darwin":
        asked = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.run(asked, capture_output=True, text=True).stdout.strip() or "unknown"
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    fields = dict(re.findall(r"(?m)^(model name|cpu family|model)\s*: (.*)", text))
    name = str(fields.get("model name", platform.machine()))
    if "cpu family" in fields and "model" in fields:
        name += f" (family {fields['cpu family']}, model {fields['model']})"
    return name
