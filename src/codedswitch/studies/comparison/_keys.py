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


class GainReport(TypedDict):
    mean: float
    low: float
    high: float
    standing: Literal["above", "below", "tie", "open"]


class SchemeReport(TypedDict):
    n: int
    min_parity: int
    capacity: int
    depth: int
    ceiling: float
    saturation: float
    gain_over_uncoded: GainReport | None


class OverheadReport(TypedDict):
    ns_per_packet: dict[str, float | None]
    line_rate_gbit_per_s: float | None
    emulation_gbit_per_s: float


class CompareReport(TypedDict):
    schema_version: int
    config: dict[str, Any]
    """The keywords of `compare`."""
    verdict: list[str]
    caveats: list[str]
    input: InputCounts
    schemes: dict[str, SchemeReport]
    left_out: dict[str, str]
    points: list[PointReport]
    kernel: str
    overhead: dict[str, OverheadReport]
