"""A replay's figures, as the plain data that `run --json` prints."""

from typing import Any

import numpy as np

from codedswitch._native import lib
from codedswitch.memory._interface import Engine
from codedswitch.switch._flight import OUTCOMES, Flight

SCHEMA_VERSION = 1
_PERCENTILES = {"p50": 500, "p90": 900, "p99": 990, "p999": 999, "max": 1000}  # per thousand
_STAGES = ("encode", "plan", "decode")

Snapshot = dict[str, Any]


def snapshot(engine: Engine) -> Snapshot:
    """Return every counter that a report subtracts the warm-up from."""
    meters = lib.cs_buffer_meters(engine.native)
    return engine.stats() | {
        "cell_slots": meters.cell_slots,
        "word_slots": [unit.word_slots for unit in engine.occupancy()],
    }


def _ratio(amount: float, per: float) -> float:
    return amount / per if per else 0.0


class Tally:
    """Outcomes of all packets, and latencies of those that entered after the warm-up."""

    def __init__(self, warmup: int) -> None:
        self.warmup = warmup
        self.counts = dict.fromkeys(OUTCOMES, 0)
        self.named: dict[str, list[int]] = {"lost": [], "corrupt": []}
        self.delivered_bytes = 0
        self._histogram = np.zeros(1, np.int64)

    def add(self, flight: Flight) -> None:
        outcomes = flight.outcomes.tobytes()
        counts = {code: outcomes.count(code) for code in OUTCOMES.values()}
        for outcome, code in OUTCOMES.items():
            self.counts[outcome] += counts[code]
            if counts[code] and outcome in self.named:
                self.named[outcome] += flight.numbers(outcome)
        lengths, measured = flight.lengths, flight.latencies
        if counts[OUTCOMES["delivered"]] < len(lengths) or flight.entered[0] < self.warmup:
            delivered = flight.has("delivered")
            lengths = lengths[delivered]
            measured = measured[delivered & (flight.entered >= self.warmup)]
        self.delivered_bytes += int(lengths.sum())
        histogram = np.bincount(measured.view(np.int64), minlength=len(self._histogram))
        histogram[: len(self._histogram)] += self._histogram
        self._histogram = histogram

    def latency(self) -> dict[str, float | None]:
        cumulative = self._histogram.cumsum()
        if not (total := int(cumulative[-1])):
            return dict.fromkeys(("mean", *_PERCENTILES))
        mean = int(self._histogram @ np.arange(len(cumulative))) / total
        ranks = {name: -(-total * share // 1000) for name, share in _PERCENTILES.items()}
        return {
            "mean": mean,
            **{name: int(cumulative.searchsorted(r)) for name, r in ranks.items()},
        }


def _overhead(engine: Engine, end: Snapshot) -> dict[str, Any]:
    """Scale the timed slots' cost to packets, less what reading the clock took."""
    meters = lib.cs_buffer_meters(engine.native)
    clock_ns = _ratio(meters.clock.nanoseconds, meters.clock.intervals)
    cells_per_packet = _ratio(end["cells_written"], end["packets_written"])
    overhead: dict[str, Any] = {"storage": _ratio(end["stored_bytes"], end["payload_bytes"])}
    for stage in _STAGES:
        timing = getattr(meters, stage)
        nanoseconds = timing.nanoseconds - clock_ns * timing.intervals
        known = timing.cells and nanoseconds > 0
        overhead[stage] = {
            "ns_per_packet": nanoseconds / timing.cells * cells_per_packet if known else None,
            "gbit_per_s": 8 * timing.bytes / nanoseconds if known else None,
            "timed_cells": timing.cells,
        }
    return overhead | {"clock_ns": clock_ns}


def _units(engine: Engine, measured: Snapshot) -> dict[str, list[Any]]:
    return {
        "reads": measured["unit_reads"],
        "writes": measured["unit_writes"],
        "mean_words": [_ratio(area, measured["slots"]) for area in measured["word_slots"]],
        "peak_words": [unit.peak for unit in engine.occupancy()],
    }


def _between(start: Snapshot, end: Snapshot) -> Snapshot:
    return {
        name: np.subtract(value, start[name], dtype=object).tolist()
        if isinstance(value, list)
        else value - start[name]
        for name, value in end.items()
        if name != "failed_units"
    }


def build_report(
    engine: Engine, tally: Tally, warmed: Snapshot | None, last_arrival: Snapshot
) -> dict[str, Any]:
    """`warmed` is the snapshot at the end of the warm-up, or None if the run never got there."""
    end, config = snapshot(engine), engine.config()
    measured = _between(warmed or end, end)
    loaded = _between(warmed or end, last_arrival)
    slots, cells = measured["slots"], measured["cells_read"]
    return {
        "schema_version": SCHEMA_VERSION,
        "config": config,
        "kernel": config["kernel"],
        "packets": {"offered": sum(tally.counts.values()), **tally.counts},
        "delivered_bytes": tally.delivered_bytes,
        "slots": slots,
        "cells": cells,
        "cells_per_slot": _ratio(cells, slots),
        "steady_cells_per_slot": (
            loaded["cells_read"] / loaded["slots"] if loaded["slots"] > 0 else None
        ),
        "read_throughput": _ratio(cells * config["k"], slots * config["units"]),
        "latency_slots": tally.latency(),
        "mean_cells_held": _ratio(measured["cell_slots"], slots),
        "parity_read_share": _ratio(measured["parity_reads"], cells),
        "chunks_per_cell": _ratio(measured["chunks_written"], measured["cells_written"]),
        "shed_chunks": measured["shed_chunks"],
        "plans": {"total": measured["plans"], "unproven": measured["unproven_plans"]},
        "overhead": _overhead(engine, end),
        "units": _units(engine, measured),
        "faults": {
            "failed_units": end["failed_units"],
            "flipped_chunks": end["flipped_chunks"],
            "checksum_failures": end["checksum_failures"],
            "lost_packets": sorted(tally.named["lost"]),
            "corrupt_packets": sorted(tally.named["corrupt"]),
        },
    }
