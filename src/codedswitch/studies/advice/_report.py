"""The advice as JSON, as CSV, and as settings for `run`."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Any, cast

from codedswitch._settings.declaring import declarations, plain
from codedswitch._settings.loading import toml_text
from codedswitch.studies.advice import _keys as keys
from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._designs import Design, memory_of
from codedswitch.studies.advice._findings import Entry, Findings, class_latencies
from codedswitch.studies.advice._line_rate import LineRate
from codedswitch.studies.advice._silicon import MEGABYTE, Silicon, peak_waiting_cells
from codedswitch.studies.reports._tables import Row, flat
from codedswitch.studies.trials._figures import Figures
from codedswitch.studies.trials._keeping_up import Miss
from codedswitch.studies.trials._trial import at_load, warmup_slots
from codedswitch.switch._interface import RUN_GROUPS
from codedswitch.traffic import Workload

_DIGITS = 6
_DESIGN_SETTINGS = ("units", "n", "k", "scheme", "parity", "min_parity", "placement", "read_ahead")
_DESIGN_COLUMNS = (
    *("recommended", "family", "bandwidth", "storage", "staging_cells", "best_of_family"),
    *("unbeaten", *_DESIGN_SETTINGS, *keys.Figures.__annotations__),
    *("peak_waiting_cells", "meets_under_arbiter", "silicon_mb"),
    *(f"{part}_mb" for part in Silicon._fields),
    *LineRate._fields,
)


def config_of(found: Findings) -> dict[str, Any]:
    """A load that was left to its default is stated."""
    config = found.question.config
    given = any(config[name] is not None for name in ("link_share", "rate_gbps", "slot_ns"))
    return config if given else config | {"rate": found.demand.rate}


def run_settings(found: Findings, design: Design) -> dict[str, Any]:
    """With built-in frames these are the first confirming run. A capture is played once."""
    question, demand = found.question, found.demand
    workload = at_load(question.workload, demand.rate, demand.seeds[0])
    stated = plain(*memory_of(question, design), workload, question.source)
    if demand.traffic.capture is None:
        warmup = warmup_slots(demand.traffic, workload, demand.packets)
        stated |= {"packets": demand.packets, "warmup": warmup}
    # A capture at its own speed must keep that speed when the file is run with another clock.
    own_speed = math.isclose(demand.slot_ns or -1, question.switch.slot_ns or 0, rel_tol=1e-5)
    stated["slot_ns"] = None if own_speed else demand.slot_ns
    known = declarations(*RUN_GROUPS)
    return {name: stated[name] for name in (*_DESIGN_SETTINGS, "ports", "cell_bytes")} | {
        name: value for name, value in stated.items() if value not in (None, known[name].default)
    }


def settings_file(found: Findings, entry: Entry, command: str) -> str:
    design, first = entry.design, entry.verdict.runs[0]
    lines = [f"Recommended by: {command}", text.describe_design(design)]
    if first.failed_units and found.demand.traffic.capture is None:
        flags = " ".join(f"--fail-unit {unit}@{first.warmup}" for unit in first.failed_units)
        lines.append(f"It was confirmed with {flags}")
    if frame := found.demand.hardest_frame:
        traffic = frame.traffic(found.question.workload.ports)
        warmup = warmup_slots(traffic, Workload(rate=frame.rate), traffic.packets)
        lines.append(
            f"Line rate is hardest at --size {frame.stored} --rate {frame.rate:.6g}"
            f" --packets {traffic.packets} --warmup {warmup}"
        )
    # A file's name may hold what a TOML comment cannot.
    comment = "\n".join(line if line.isprintable() else ascii(line) for line in lines)
    return toml_text(run_settings(found, design), comment=comment)


def _figures(found: Findings, runs: Sequence[Figures]) -> keys.Figures:
    latency, slot_ns = max(run.urgent_latency_p999 for run in runs), found.question.switch.slot_ns
    return keys.Figures(
        cells_per_slot=round(statistics.fmean(run.cells_per_slot for run in runs), _DIGITS),
        drop_share=max(run.drop_share for run in runs),
        latency_p999=latency,
        latency_p999_ns=slot_ns and round(latency * slot_ns, _DIGITS),
        class_latencies_p999=class_latencies(runs),
    )


def _run(found: Findings, run: Figures) -> keys.RunReport:
    return keys.RunReport(
        seed=run.seed,
        fail_units=[{"unit": unit, "slot": run.warmup} for unit in run.failed_units],
        delivered=run.delivered,
        **_figures(found, [run]),
    )


def _design(found: Findings, entry: Entry, **changes: Any) -> keys.DesignReport:
    design, verdict, silicon, line, under_arbiter = entry
    standings = found.standings
    return keys.DesignReport(
        family=design.shape.family,
        settings=run_settings(found, design) | changes,
        bandwidth=design.bandwidth,
        storage=entry.needs.storage,
        staging_cells=found.staging_cells(design),
        peak_waiting_cells=peak_waiting_cells(verdict),
        silicon_mb=round(silicon.megabytes, _DIGITS),
        silicon_parts_mb={n: round(v / MEGABYTE, _DIGITS) for n, v in silicon._asdict().items()},
        line_rate=None if line is None else cast(keys.LineRateReport, line._asdict()),
        meets_under_arbiter=not under_arbiter,
        arbiter_misses=_misses(under_arbiter),
        best_of_family=design in standings.best.values(),
        unbeaten=design in standings.unbeaten,
        **_figures(found, verdict.runs),
        runs=[_run(found, run) for run in verdict.runs],
    )


def _misses(misses: Iterable[Miss]) -> list[keys.MissReport]:
    return [keys.MissReport(limit=m.limit, wanted=m.wanted, reached=m.reached) for m in misses]


def build_report(found: Findings) -> keys.AdviceReport:
    demand, greedy, nearest = found.demand, found.greedy, found.nearest
    designs = [_design(found, entry) for entry in found.entries]
    narrowest = found.standings.titles.get("bandwidth")
    return keys.AdviceReport(
        schema_version=keys.SCHEMA_VERSION,
        config=config_of(found),
        verdict=list(text.verdict(found)),
        caveats=list(text.caveats(found)),
        input=demand.traffic.input.copy(),
        load=keys.LoadReport(
            cells_per_slot=demand.rate,
            link_share=demand.link_share,
            gbit_per_s=found.gbit_per_s,
        ),
        minimized="silicon" if found.question.by_silicon else "bandwidth",
        recommended=next(iter(designs), None),
        buildable=_design(found, found.buildable, solver="arbiter") if found.buildable else None,
        least_bandwidth=designs[found.place_of(narrowest) if narrowest else 0] if designs else None,
        winner_changes={
            side: keys.TurnReport(unit_price=price, design=place)
            for side, (price, place) in found.turning_prices.items()
        },
        designs=designs,
        greedy=None
        if greedy is None
        else keys.GreedyReport(**_figures(found, greedy.runs), misses=_misses(greedy.misses)),
        ideal=None if found.ideal is None else _figures(found, found.ideal.runs),
        nearest=None
        if nearest is None
        else keys.NearestReport(
            settings=None if nearest.design is None else run_settings(found, nearest.design),
            misses=_misses(nearest.misses),
        ),
        search=keys.SearchReport(
            shapes=found.shapes,
            runs=found.runs,
            delivered=found.delivered,
            seed=demand.search_seed,
            confirming_seeds=list(demand.seeds),
            packets=demand.packets,
        ),
    )


def _shared_columns(found: Findings) -> Row:
    traffic = found.demand.traffic
    stated = config_of(found) | {"rate": found.demand.rate, "capture": traffic.name}
    stated |= {**traffic.input, "schema_version": keys.SCHEMA_VERSION}
    return {name: flat(value) for name, value in stated.items()}


def columns(found: Findings) -> list[str]:
    return [*_DESIGN_COLUMNS, *_shared_columns(found)]


def design_rows(found: Findings) -> list[Row]:
    shared, rows = _shared_columns(found), []
    for place, entry in enumerate(found.entries):
        design = _design(found, entry)
        values = {**design["settings"], **design, "recommended": place == 0}
        values |= design["line_rate"] or dict.fromkeys(LineRate._fields)
        values |= {f"{part}_mb": size for part, size in design["silicon_parts_mb"].items()}
        values["class_latencies_p999"] = [each or "" for each in design["class_latencies_p999"]]
        rows.append({name: flat(values[name]) for name in _DESIGN_COLUMNS} | shared)
    return rows
