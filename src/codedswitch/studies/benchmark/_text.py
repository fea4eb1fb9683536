"""The benchmark's sentences and tables, for the terminal, the page and the picture."""

import math
from collections.abc import Iterator

from codedswitch.studies.benchmark._case import OURS
from codedswitch.studies.benchmark._results import (
    ISAL,
    MOST_ROUNDS,
    NOISY_SPREAD,
    BenchReport,
    Measurement,
    means,
    rates,
    times_isal,
)
from codedswitch.studies.benchmark._settings import FEW_PATTERNS, SECTIONS, has_few_patterns
from codedswitch.studies.benchmark._timing import spread
from codedswitch.studies.reports._result import Prose, Table
from codedswitch.studies.trials._intervals import Estimate

KEY = (
    "A packet is coded into n chunks, of which any k give it back. A rate counts payload bytes on"
    " one thread. It is the median of many samples, and +- gives its 95% interval. A ratio above 1"
    " means that codedswitch is faster than ISA-L. The kernel is the codec's loop for this CPU's"
    " instructions, and the matrix is the variant of the code."
)
_UNITS = {"kernels": ", payload GB/s", "calls": ", ns"}  # where the headings are contenders
_BUSY_SHARE = 0.9


def machine(report: BenchReport) -> str:
    return f"{report['cpu']}; kernel {report['kernel']}; matrix {report['results'][0]['matrix']}"


def versions(report: BenchReport) -> str:
    isal = report["isal_version"] or "is not installed (pip install 'codedswitch[bench]')"
    found = {OURS: report["codedswitch"], ISAL: isal} | report["versions"]
    return "; ".join(f"{name} {version}" for name, version in found.items())


def noise(report: BenchReport, results: list[Measurement]) -> Iterator[str]:
    """Yield a sentence for each reason to doubt these results."""
    if noisy := sum(result["noisy"] for result in results):
        yield (
            f"This machine is too noisy to tell in {noisy} of {len(results)} cases, which are"
            f" marked noisy: a figure was still uncertain by over {NOISY_SPREAD:.0%} after sampling"
            f" {MOST_ROUNDS} times as long. Stop other programs, or raise --seconds."
        )
    if (share := report["cpu_share"]) < _BUSY_SHARE:
        yield (
            f"This machine was busy: the benchmark got only {share:.0%} of a core. Expect"
            " different figures on a quiet one."
        )


def title(results: list[Measurement]) -> str:
    section, sizes = results[0]["section"], [result["working_set_bytes"] for result in results]
    working_set = " to ".join(dict.fromkeys([_amount(min(sizes)), _amount(max(sizes))]))
    return f"{SECTIONS[section].title}{_UNITS.get(section, '')}; working set {working_set}"


def section_blocks(results: list[Measurement]) -> Iterator[str | Table]:
    """Yield a section's table and means, and then the cases in which ISA-L is scalar."""
    if vector := [result for result in results if not result["isal_scalar"]]:
        yield _table(vector)
        yield from _mean_lines(vector)
    if scalar := [result for result in results if result["isal_scalar"]]:
        yield ""
        yield Prose("Shown apart, since ISA-L falls to scalar code on chunks this short:")
        yield _table(scalar)
    if any(r["section"] == "patterns" and has_few_patterns(r["n"], r["k"]) for r in results):
        yield Prose(
            f"A code with under {FEW_PATTERNS:,} patterns may work them all out as its codec is"
            " made, so there our time includes making the codec, which a program does only once."
        )


def label(result: Measurement) -> list[str]:
    missing = "any" if result["erasures"] is None else str(result["erasures"])
    return [
        result["operation"],
        "{n},{k}".format(**result),
        str(result["packet_bytes"]),
        "" if result["operation"] == "encode" else missing,
    ]


def _amount(size: int) -> str:
    if size >= 10 << 20:
        return f"{size / (1 << 20):,.0f} MiB"
    return f"{size / 1024:,.0f} KiB" if size >= 10 << 10 else f"{size:,} bytes"


def _digits(value: float) -> str:
    """At least three significant digits, and never an exponent."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def _with_spread(figure: Estimate, value: float | None = None, *, width: int = 2) -> str:
    """`value` is the figure in another unit."""
    shown, share = _digits(value or figure.mean), spread(figure)
    return shown if math.isnan(share) else f"{shown} +- {math.ceil(100 * share):{width}}%"


def _figures(result: Measurement) -> dict[str, str]:
    speeds, found = result["contenders"], rates(result["contenders"])
    if result["section"] == "calls":
        return {name: _with_spread(found[name], speeds[name]["ns_per_packet"]) for name in found}
    if result["section"] == "kernels":
        return {name: _with_spread(rate) for name, rate in found.items()}
    cells = {
        "GB/s": _with_spread(found[OURS]),
        "Mpacket/s": _digits(speeds[OURS]["packets_per_s"] / 1e6),
        "ns/packet": _digits(speeds[OURS]["ns_per_packet"]),
        "memcpy GB/s": _with_spread(found["memcpy"]),
    }
    if ISAL in found:
        cells["ISA-L GB/s"] = _with_spread(found[ISAL])
        cells["ratio"] = _with_spread(times_isal(found))
    return cells


def _table(results: list[Measurement]) -> Table:
    figures = [_figures(result) for result in results]
    columns = list(dict.fromkeys(name for cells in figures for name in cells))
    marked = any(result["noisy"] for result in results)
    rows = [
        label(result)
        + [cells.get(name, "-") for name in columns]
        + ["noisy" if result["noisy"] else ""] * marked
        for result, cells in zip(results, figures, strict=True)
    ]
    return Table(["", "n,k", "bytes", "missing", *columns] + [""] * marked, rows)


def _mean_lines(results: list[Measurement]) -> Iterator[str]:
    for mean in means(results):
        ratio = Estimate(mean["ratio"], mean["ratio_low"], mean["ratio_high"])
        noisy = sum(r["noisy"] for r in results if r["operation"] == mean["operation"])
        doubt = f"; too noisy to tell in {noisy} of {mean['cases']} cases" if noisy else ""
        over = f" (geometric mean), lowest {_digits(mean['lowest'])}" * (mean["cases"] > 1)
        yield f"{mean['operation']}: {_with_spread(ratio, width=1)} times ISA-L{over}{doubt}"
