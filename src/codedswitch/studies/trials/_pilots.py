"""Short runs at saturation, in this process: a picture of the accesses, and the CPU's times."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codedswitch.memory._interface import BufferSettings
from codedswitch.studies.trials._figures import verified
from codedswitch.studies.trials._traffic import Traffic, quiet_source
from codedswitch.studies.trials._trial import at_load
from codedswitch.switch._interface import (
    SLOT_LOG_COLUMNS,
    Observers,
    Replay,
    RunSettings,
    Slot,
    StageTime,
    SwitchSettings,
)
from codedswitch.traffic._interface import Workload

STAGES = ("encode", "plan", "decode")
PICTURED_SLOTS = 60
TIMING_RUNS = 3
_PILOT_PACKETS = 30_000
_CELLS_BEFORE_PICTURE = 4_000
_TIMED_BYTES = 64 << 20


class Overhead(NamedTuple):
    """Times on this machine. A stage that was too short to time is None."""

    ns_per_packet: dict[str, float | None]
    line_rate_gbit_per_s: float | None
    """Packet bits over the time to encode, plan and decode them."""
    emulation_gbit_per_s: float
    """Packet bits over the time of the whole run: also the bank, checksums and comparison."""


class Pilot(NamedTuple):
    """What a short run at saturation tells about a scheme, before the trials."""

    cells_per_slot: float
    config: dict[str, Any]
    accesses: NDArray[np.uint8]
    """[slot, unit]: 1 for a read plus 2 for a write."""


def run_pilot(
    traffic: Traffic, settings: BufferSettings, switch: SwitchSettings, workload: Workload
) -> Pilot:
    """Every packet of a capture goes in, so that one that can never fit is found here."""
    count = min(traffic.packets, _PILOT_PACKETS)
    if traffic.capture is not None:
        count = max(count, len(traffic.capture))
    window = np.empty((0, settings.units), np.uint8)
    cells_read = 0
    # The picture should show neither the empty start nor the final drain.
    start = min(_CELLS_BEFORE_PICTURE, count * traffic.cells_per_packet / 4)

    def keep_window(slots: list[Slot]) -> None:
        nonlocal window, cells_read
        if len(window) < PICTURED_SLOTS:
            rows = np.array([slot.counts for slot in slots])
            accesses = np.array([np.frombuffer(slot.accesses, np.uint8) for slot in slots])
            totals = cells_read + np.cumsum(rows[:, SLOT_LOG_COLUMNS.index("cells_read")])
            window = np.concatenate([window, accesses[totals >= start]])[:PICTURED_SLOTS]
            cells_read = int(totals[-1])

    saturated = at_load(workload, None, settings.seed)
    replay = Replay(settings, switch, saturated, RunSettings())
    with traffic.source(count, settings.seed) as source:
        report = verified(replay.run(source, Observers(slot_log=keep_window)))
    rate = report["steady_cells_per_slot"] or report["cells_per_slot"]
    return Pilot(rate, report["config"], window)


def _stage_time(before: StageTime, after: StageTime) -> float | None:
    """Nanoseconds per packet between two of a replay's reports, whose timings are cumulative."""
    earlier, later = ((t["ns_per_packet"] or 0) * t["timed_cells"] for t in (before, after))
    cells = after["timed_cells"] - before["timed_cells"]
    return (later - earlier) / cells if cells and later > earlier else None


def time_scheme(
    traffic: Traffic, settings: BufferSettings, switch: SwitchSettings, workload: Workload
) -> Overhead:
    """Time passes at saturation. Other work only ever adds time, so each figure is the least."""
    count = min(traffic.packets, _PILOT_PACKETS, _TIMED_BYTES // max(1, traffic.bytes_per_packet))
    batches = list(traffic.batches(max(1, int(count)), settings.seed))
    saturated = at_load(workload, None, settings.seed)
    replay = Replay(settings, switch, saturated, RunSettings())
    # The first pass does not count: it pays the operating system for the bank's pages.
    first, *timed = (verified(replay.run(quiet_source(batches))) for _ in range(1 + TIMING_RUNS))
    overheads: list[Any] = [report["overhead"] for report in (first, *timed)]
    passes = list(itertools.pairwise(overheads))
    least = {
        stage: min(filter(None, (_stage_time(a[stage], b[stage]) for a, b in passes)), default=None)
        for stage in STAGES
    }
    bits = 8 * first["delivered_bytes"]
    total_ns = sum(filter(None, least.values())) * first["packets"]["delivered"]
    line_rate = bits / total_ns if all(least.values()) else None
    return Overhead(least, line_rate, bits / min(report["seconds"] for report in timed) / 1e9)
