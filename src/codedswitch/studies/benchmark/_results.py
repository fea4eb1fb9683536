"""What the benchmark reports, and what follows from it: ratios, means and the verdict on noise."""

import itertools
import math
import statistics
from collections.abc import Iterator
from typing import Any, TypedDict

from codedswitch.studies.benchmark._case import OURS
from codedswitch.studies.benchmark._timing import spread
from codedswitch.studies.trials._intervals import Estimate

SCHEMA_VERSION = 1
ISAL = "ISA-L"
WANTED_SPREAD = 0.05  # a case is sampled again while one of its figures is wider
MOST_ROUNDS = 4
NOISY_SPREAD = 0.10


class Speed(TypedDict):
    ns_per_packet: float
    packets_per_s: float
    gb_per_s: float
    gb_per_s_low: float
    gb_per_s_high: float


class Measurement(TypedDict):
    section: str
    operation: str
    n: int
    k: int
    packet_bytes: int
    erasures: int | None
    matrix: str
    working_set_bytes: int
    isal_scalar: bool
    noisy: bool
    contenders: dict[str, Speed]


class Mean(TypedDict):
    """Our rate over ISA-L's, as a geometric mean of cases."""

    section: str
    operation: str
    isal_scalar: bool
    cases: int
    ratio: float
    ratio_low: float
    ratio_high: float
    lowest: float


class BenchReport(TypedDict):
    schema_version: int
    config: dict[str, Any]
    cpu: str
    kernel: str
    isal_version: str | None
    codedswitch: str
    versions: dict[str, str]
    cpu_share: float
    means: list[Mean]
    results: list[Measurement]


def upgraded(report: Any) -> BenchReport:
    """Return a report with the keys that 0.2.0 lacked. Its spreads are unknown, and so NaN."""
    if "means" in report:
        return report  # type: ignore[no-any-return]
    unknown = {"gb_per_s_low": math.nan, "gb_per_s_high": math.nan}
    results = [
        result
        | {"isal_scalar": False, "noisy": False}
        | {"contenders": {name: speed | unknown for name, speed in result["contenders"].items()}}
        for result in report["results"]
    ]
    added = {"codedswitch": "0.2.0", "versions": {}, "cpu_share": math.nan}
    return upgraded(report | added | {"means": means(results), "results": results})


def grouped(results: list[Measurement], key: str) -> Iterator[list[Measurement]]:
    return (list(group) for _, group in itertools.groupby(results, lambda result: result.get(key)))


def rates(contenders: dict[str, Speed]) -> dict[str, Estimate]:
    """Return GB/s by contender, with ISA-L at the best of its entry points."""
    best: dict[str, Estimate] = {}
    for name, speed in contenders.items():
        family = name.partition(" ")[0]
        rate = Estimate(speed["gb_per_s"], speed["gb_per_s_low"], speed["gb_per_s_high"])
        best[family] = max(best.get(family, rate), rate)
    return best


def times_isal(found: dict[str, Estimate]) -> Estimate:
    """Return our rate over ISA-L's. The two errors add as independent ones do."""
    ours, theirs = found[OURS], found[ISAL]
    below = math.hypot(math.log(ours.mean / ours.low), math.log(theirs.high / theirs.mean))
    above = math.hypot(math.log(ours.high / ours.mean), math.log(theirs.mean / theirs.low))
    return Estimate(1, math.exp(-below), math.exp(above)).scaled(ours.mean / theirs.mean)


def widest_spread(contenders: dict[str, Speed]) -> float:
    """Judge the codecs' rates and their ratio. memcpy is only there for scale."""
    found = rates(contenders)
    figures = [rate for name, rate in found.items() if name != "memcpy"]
    return max(map(spread, [*figures, times_isal(found)] if ISAL in found else figures))


def means(results: list[Measurement]) -> list[Mean]:
    """Return a mean for each section and operation, with the cases of scalar ISA-L apart."""
    ratios: dict[tuple[str, str, bool], list[Estimate]] = {}
    for result in results:
        if ISAL in result["contenders"]:
            key = result["section"], result["operation"], result["isal_scalar"]
            ratios.setdefault(key, []).append(times_isal(rates(result["contenders"])))
    found: list[Mean] = []
    for (section, operation, scalar), listed in ratios.items():
        ratio, low, high = map(statistics.geometric_mean, zip(*listed, strict=True))
        found.append(
            {
                "section": section,
                "operation": operation,
                "isal_scalar": scalar,
                "cases": len(listed),
                "ratio": ratio,
                "ratio_low": low,
                "ratio_high": high,
                "lowest": min(listed).mean,
            }
        )
    return found
