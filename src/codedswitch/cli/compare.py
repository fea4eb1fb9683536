"""`codedswitch compare`."""

import sys
import textwrap
import warnings
from typing import TYPE_CHECKING

import click

from codedswitch._extras import installed
from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_table, progress_bar

if TYPE_CHECKING:
    from codedswitch.studies.comparison._compare import Comparison

_DEFAULT_REPORT = "compare.html"
_TEXT_WIDTH = 80


@click.command(short_help="Find out whether coding pays in a switch.")
@shared.capture
@shared.units
@shared.k
@click.option("-n", type=int, help="Chunks per cell of fixed MDS (k + 1).")
@click.option("--min-parity", default=0, help="Parity chunks that adaptive MDS always writes.")
@shared.ports
@shared.memory
@shared.placement
@shared.overlap
@shared.solver
@shared.cell_bytes
@shared.capacity
@shared.depth
@shared.list_option(
    "--load",
    help="Cells offered per slot, such as 1,2.5,4: by default even steps to just past "
    "the best scheme's limit. Saturation is always measured too.",
)
@click.option(
    "--packets",
    type=int,
    help="Packets in a run, and four times that at saturation: by default 30000 cells' "
    "worth. A capture is cut or repeated to this length.",
)
@shared.size
@click.option(
    "--arrivals",
    default="bernoulli",
    help="When packets come: bernoulli, bursts, or timestamps (a capture's own, "
    "stretched to each load).",
)
@shared.burst
@shared.destinations
@shared.hotspot_share
@shared.fan_in
@click.option("--seed", default=0, help="The first seed. It fixes all but the timings.")
@click.option("--seeds", default=5, help="Independent runs at each point, for the intervals.")
@click.option(
    "--output",
    multiple=True,
    metavar="FILE",
    help="Save the report as .html, or the figures as .csv or .json. May be repeated. "
    f"[default: {_DEFAULT_REPORT}]",
)
@click.option("--plot", metavar="FILE", help="Save the main plot as .png, .svg or .pdf.")
@shared.workers
@shared.dask
@shared.as_json
def command(
    capture: str | None,
    units: int,
    k: int,
    n: int | None,
    min_parity: int,
    ports: int,
    memory: str,
    placement: str,
    overlap: int,
    solver: str,
    cell_bytes: int,
    capacity: int | None,
    depth: int | None,
    load: str | None,
    packets: int | None,
    size: int | None,
    arrivals: str,
    burst: float | None,
    destinations: str,
    hotspot_share: float | None,
    fan_in: int | None,
    seed: int,
    seeds: int,
    output: tuple[str, ...],
    plot: str | None,
    workers: int | None,
    dask: str | None,
    as_json: bool,
) -> None:
    """Find out whether coding pays in a switch, and write an HTML report.

    CAPTURE is a pcap or pcapng file, or - for standard input. Without it, built-in frames are sent.
    The same traffic goes through four schemes: uncoded (n = k), replication (n = 2k), fixed MDS
    (n = k + 1) and adaptive MDS (n up to 2k). Each holds the same number of cells, or with
    --depth, gets the same number of words. For example:

    \b
        codedswitch compare --units 32 -k 2 --output report.html
    """
    from codedswitch.studies._traffic import load_traffic
    from codedswitch.studies.comparison._compare import (
        choose_schemes,
        compare,
        parse_loads,
        seed_list,
    )
    from codedswitch.studies.comparison._data import json_text
    from codedswitch.studies.comparison._files import comparison_files
    from codedswitch.traffic._interface import SourceSettings, Workload

    schemes = choose_schemes(
        units=units,
        k=k,
        n=n,
        min_parity=min_parity,
        memory=memory,
        placement=placement,
        overlap=overlap,
        solver=solver,
        cell_bytes=cell_bytes,
        capacity=capacity,
        depth=depth,
        seed=seed,
    )
    timed = arrivals == "timestamps"
    workload = Workload(
        ports=ports,
        arrivals=arrivals,
        burst=burst,
        slot_ns=1 if timed else None,  # Each load sets its own.
        destinations=destinations,
        hotspot_share=hotspot_share,
        fan_in=fan_in,
    )
    loads, each_seed = None if load is None else parse_loads(load), seed_list(seed, seeds)
    outputs = list(output) or _default_outputs()
    with (
        comparison_files(outputs, plot, inputs=[] if capture is None else [capture]) as save,
        progress_bar("Comparing") as progress,
    ):
        comparison = compare(
            load_traffic(
                SourceSettings(capture=capture, packets=packets, size=size), workload, cell_bytes
            ),
            schemes,
            workload,
            seeds=each_seed,
            loads=loads,
            workers=workers,
            dask=dask,
            progress=progress,
        )
        save(comparison)
    if as_json:
        sys.stdout.write(json_text(comparison))
    else:
        _print_comparison(comparison)
    if saved := [*outputs, *filter(None, [plot])]:
        sys.stdout.flush()
        print(f"codedswitch: wrote {', '.join(saved)}", file=sys.stderr)


def _default_outputs() -> list[str]:
    if installed("matplotlib"):
        return [_DEFAULT_REPORT]
    warnings.warn(
        "no HTML report without matplotlib: pip install 'codedswitch[plot]'", stacklevel=1
    )
    return []


def _print_sentences(sentences: list[str]) -> None:
    for sentence in sentences:
        print(textwrap.fill(sentence, _TEXT_WIDTH, subsequent_indent="  ", break_on_hyphens=False))


def _print_comparison(comparison: "Comparison") -> None:
    from codedswitch.studies.comparison import _text as text
    from codedswitch.studies.comparison._verdict import verdict

    for describe in (text.describe_switch, text.describe_traffic, text.describe_runs):
        print(describe(comparison))
    print()
    print_table(*text.saturation_table(comparison))
    print("\nMean latency in slots, or (cells per slot) where a scheme cannot keep up:")
    print_table(*text.latency_table(comparison))
    print(f"\nTime per packet on this machine ({comparison.config['kernel']} kernel):")
    print_table(*text.overhead_table(comparison))
    print()
    _print_sentences(verdict(comparison))
    _print_sentences([f"Note: {caveat}" for caveat in text.caveats(comparison)])
