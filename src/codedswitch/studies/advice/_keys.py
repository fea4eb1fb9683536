"""The shape of what `advise --json` prints. docs/advise.md says what each key means."""

from typing import Any, TypedDict

from codedswitch.traffic._interface import InputCounts

SCHEMA_VERSION = 1


class Figures(TypedDict):
    """Over several runs, the throughput is their mean and the others are their worst."""

    cells_per_slot: float
    drop_share: float
    latency_p999: float
    latency_p999_ns: float | None


class RunReport(Figures):
    seed: int
    fail_units: list[dict[str, int]]
    delivered: int


class DesignReport(Figures):
    family: str
    settings: dict[str, Any]
    bandwidth: float
    storage: float
    staging_cells: int
    best_of_family: bool
    unbeaten: bool
    runs: list[RunReport]


class MissReport(TypedDict):
    limit: str
    wanted: float
    reached: float


class GreedyReport(Figures):
    misses: list[MissReport]


class NearestReport(TypedDict):
    settings: dict[str, Any] | None
    misses: list[MissReport]


class LoadReport(TypedDict):
    cells_per_slot: float
    link_share: float
    gbit_per_s: float | None


class SearchReport(TypedDict):
    shapes: int
    runs: int
    delivered: int
    seed: int
    confirming_seeds: list[int]
    packets: int


class AdviceReport(TypedDict):
    schema_version: int
    config: dict[str, Any]
    verdict: list[str]
    caveats: list[str]
    input: InputCounts
    load: LoadReport
    recommended: DesignReport | None
    designs: list[DesignReport]
    greedy: GreedyReport | None
    ideal: Figures | None
    nearest: NearestReport | None
    search: SearchReport
