"""The shape of what `advise --json` prints. docs/reference/reports.md says what each key means."""

from typing import Any, TypedDict

from codedswitch.traffic._interface import InputCounts

SCHEMA_VERSION = 1


class Figures(TypedDict):
    """Over several runs, the throughput is their mean and the others are their worst."""

    cells_per_slot: float
    drop_share: float
    latency_p999: float
    latency_p999_ns: float | None
    class_latencies_p999: list[float | None]


class RunReport(Figures):
    seed: int
    fail_units: list[dict[str, int]]
    delivered: int


class MissReport(TypedDict):
    limit: str
    wanted: float
    reached: float


class LineRateReport(TypedDict):
    share_at_64: float
    share_past_cell: float
    worst_share: float
    from_bytes: int | None
    share_at_longest: float


class DesignReport(Figures):
    family: str
    settings: dict[str, Any]
    bandwidth: float
    storage: float
    staging_cells: int
    peak_waiting_cells: int
    silicon_mb: float
    silicon_parts_mb: dict[str, float]
    line_rate: LineRateReport | None
    meets_under_arbiter: bool
    arbiter_misses: list[MissReport]
    best_of_family: bool
    unbeaten: bool
    runs: list[RunReport]


class TurnReport(TypedDict):
    unit_price: float
    design: int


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
    minimized: str
    recommended: DesignReport | None
    buildable: DesignReport | None
    least_bandwidth: DesignReport | None
    winner_changes: dict[str, TurnReport]
    designs: list[DesignReport]
    greedy: GreedyReport | None
    ideal: Figures | None
    nearest: NearestReport | None
    search: SearchReport
