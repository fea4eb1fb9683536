"""The advice as JSON, as CSV, and as settings for `run`."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from codedswitch._settings import declarations, plain
from codedswitch._settings_file import toml_text
from codedswitch.studies._runs import at_load
from codedswitch.studies._tables import Row, flat
from codedswitch.studies.advice import _keys as keys
from codedswitch.studies.advice import _text as text
from codedswitch.studies.advice._demand import warmup_slots
from codedswitch.studies.advice._designs import Design, memory_of
from codedswitch.studies.advice._findings import Findings
from codedswitch.studies.advice._judge import Miss
from codedswitch.studies.advice._runs import Figures
from codedswitch.studies.advice._search import storage_of
from codedswitch.switch._interface import RUN_GROUPS

_DIGITS = 6
_DESIGN_SETTINGS = ("units", "n", "k", "scheme", "parity", "min_parity", "placement", "read_ahead")
_DESIGN_COLUMNS = (
    *("recommended", "family", "bandwidth", "storage", "staging_cells", "best_of_family"),
    *("unbeaten", *_DESIGN_SETTINGS, *keys.Figures.__annotations__),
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
    stated["slot_ns"] = demand.slot_ns
    known = declarations(*RUN_GROUPS)
    return {name: stated[name] for name in (*_DESIGN_SETTINGS, "ports", "cell_bytes")} | {
        name: value for name, value in stated.items() if value not in (None, known[name].default)
    }


def settings_file(found: Findings, design: Design, command: str) -> str:
    lines = [f"Recommended by: {command}", text.describe_design(design)]
    first = found.verdicts[design].runs[0]
    if first.failed_units and found.demand.traffic.capture is None:
        flags = " ".join(f"--fail-unit {unit}@{first.warmup}" for unit in first.failed_units)
        lines.append(f"It was confirmed with {flags}")
    # A file's name may hold what a TOML comment cannot.
    comment = "\n".join(line if line.isprintable() else ascii(line) for line in lines)
    return toml_text(run_settings(found, design), comment=comment)


def _figures(found: Findings, runs: Sequence[Figures]) -> keys.Figures:
    latency, slot_ns = max(run.latency for run in runs), found.question.switch.slot_ns
    return keys.Figures(
        cells_per_slot=round(statistics.fmean(run.cells_per_slot for run in runs), _DIGITS),
        drop_share=max(run.drop_share for run in runs),
        latency_p999=latency,
        latency_p999_ns=slot_ns and round(latency * slot_ns, _DIGITS),
    )


def _run(found: Findings, run: Figures) -> keys.RunReport:
    return keys.RunReport(
        seed=run.seed,
        fail_units=[{"unit": unit, "slot": run.warmup} for unit in run.failed_units],
        delivered=run.delivered,
        **_figures(found, [run]),
    )


def _designs(found: Findings) -> list[keys.DesignReport]:
    standings = found.standings
    return [
        keys.DesignReport(
            family=design.shape.family,
            settings=run_settings(found, design),
            bandwidth=design.bandwidth,
            storage=storage_of(design, verdict),
            staging_cells=found.staging_cells(design),
            best_of_family=design in standings.best.values(),
            unbeaten=design in standings.unbeaten,
            **_figures(found, verdict.runs),
            runs=[_run(found, run) for run in verdict.runs],
        )
        for design, verdict in found.verdicts.items()
    ]


def _misses(misses: Iterable[Miss]) -> list[keys.MissReport]:
    return [keys.MissReport(limit=m.limit, wanted=m.wanted, reached=m.reached) for m in misses]


def build_report(found: Findings) -> keys.AdviceReport:
    demand, greedy, nearest = found.demand, found.greedy, found.nearest
    return keys.AdviceReport(
        schema_version=keys.SCHEMA_VERSION,
        config=config_of(found),
        verdict=list(text.verdict(found)),
        caveats=list(text.caveats(found)),
        input=demand.traffic.input.copy(),
        load=keys.LoadReport(
            cells_per_slot=demand.rate,
            link_share=max(demand.link_loads),
            gbit_per_s=found.gbit_per_s,
        ),
        recommended=next(iter(_designs(found)), None),
        designs=_designs(found),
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
    for place, design in enumerate(_designs(found)):
        values = {**design["settings"], **design, "recommended": place == 0}
        rows.append({name: values[name] for name in _DESIGN_COLUMNS} | shared)
    return rows
