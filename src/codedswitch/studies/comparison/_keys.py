"""The keys of a comparison's report."""

from typing import Any, Literal, TypedDict

from codedswitch.traffic._interface import InputCounts


class PointReport(TypedDict):
    scheme: str
    load: float | None
    cells_per_slot: float
    cells_per_slot_low: float
    cells_per_slot_high: float
    latency_mean: float
    latency_mean_low: float
    latency_mean_high: float
    latency_p99: float
    latency_p99_low: float
    latency_p99_high: float
    drop_share: float
    drop_share_low: float
    drop_share_high: float
    chunks_per_cell: float
    chunks_per_cell_low: float
    chunks_per_cell_high: float
    shed_per_cell: float
    shed_per_cell_low: float
    shed_per_cell_high: float
    storage: float
    storage_low: float
    storage_high: float
    keeps_up: bool | None
    peak_words: int
    unproven_plans: int
    urgent_latency_mean: float
    urgent_latency_p99: float
    word_storage: float
    gbit_per_s: float | None
    settled: bool
    run_packets: int


class GainReport(TypedDict):
    mean: float
    low: float
    high: float
    standing: Literal["above", "below", "tie", "open"]


class Rate(TypedDict):
    saturation: float
    settled: bool


class SchemeReport(TypedDict):
    n: int
    min_parity: int
    capacity: int
    depth: int
    ceiling: float
    saturation: float
    gain_over_uncoded: GainReport | None
    """Over the scheme of that name, which is seldom the best of its family."""
    gain_over_best_uncoded: GainReport | None
    family: str
    units: int
    k: int
    placement: str
    bandwidth: float
    settled: bool
    bottleneck: str
    rounded_up: Rate | None
    """With one unit more, for a whole-cell scheme where k does not divide N."""
    after_failures: Rate | None


class BestReport(Rate):
    scheme: str


class DepthReport(Rate):
    """One scheme at one read-ahead. Its latencies are None if it cannot carry the urgent load."""

    scheme: str
    family: str
    read_ahead: int
    staging_cells: int
    urgent_latency_mean: float | None
    urgent_latency_p99: float | None
    urgent_settled: bool | None


class ReadAheadReport(TypedDict):
    to_draw_level: int | None
    urgent_load: float
    urgent_classes: str | list[float]
    points: list[DepthReport]


class DuelReport(TypedDict):
    holds: bool | None
    settled: bool
    schemes: list[str] | None
    """The winner's best and its rival's. None, as is the rest, if either gave no figure."""
    figures: list[float] | None
    change: GainReport | None


class WinReport(TypedDict):
    family: str
    rival: str
    measure: str
    load: float | None
    as_asked: DuelReport
    arbiter: DuelReport
    equal_sram: DuelReport
    left: bool | None
    """Whether it holds under both of those."""


class OverheadReport(TypedDict):
    ns_per_packet: dict[str, float | None]
    line_rate_gbit_per_s: float | None
    emulation_gbit_per_s: float


class CompareReport(TypedDict):
    schema_version: int
    config: dict[str, Any]
    """The keywords of `compare`."""
    coding_pays: bool | None
    wins: list[WinReport]
    best: dict[str, BestReport]
    settled: bool
    """Whether every figure has."""
    verdict: list[str]
    caveats: list[str]
    input: InputCounts
    schemes: dict[str, SchemeReport]
    left_out: dict[str, str]
    points: list[PointReport]
    read_ahead: ReadAheadReport
    kernel: str
    overhead: dict[str, OverheadReport]
