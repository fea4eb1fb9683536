"""`codedswitch sweep`."""

import sys
import warnings
from collections import Counter
from typing import TYPE_CHECKING

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_table, progress_bar

if TYPE_CHECKING:
    from codedswitch.studies.sweeps._sweep import Sweep

_MAX_SHOWN_REASONS = 5


@click.command(short_help="Measure read throughput over a grid of settings.")
@shared.list_option("--units", default="16", help="Memory units, N.")
@shared.list_option("-n", default="4", help="Chunks stored per packet.")
@shared.list_option("-k", default="3", help="Chunks that serve a packet.")
@shared.list_option("--load", default="1-8", help="Packets requested in a slot, L.")
@shared.list_option(
    "--placement",
    default="uniform",
    help="Of uniform, consecutive, blocks, cyclic, design; or all.",
)
@shared.list_option(
    "--solver",
    default="auto",
    help="Of auto, exact, consecutive, cyclic, bipartite, matching, greedy, randomized,"
    " cpsat; or all.",
)
@shared.list_option("--scheme", default="mds", help="Of mds, replication; or all.")
@shared.trials
@shared.trial_seed
@shared.overlap
@shared.node_budget
@click.option(
    "--output",
    multiple=True,
    metavar="FILE",
    help="Save the results as .csv or .json. May be repeated.",
)
@click.option("--plot", metavar="FILE", help="Save the curves as .png, .svg or .pdf.")
@click.option(
    "--journal",
    metavar="FILE",
    help="Keep finished work here, and resume from it."
    " [default: beside the first saved file, until the sweep ends]",
)
@shared.workers
@shared.dask
@shared.as_json
def command(
    units: str,
    n: str,
    k: str,
    load: str,
    placement: str,
    solver: str,
    scheme: str,
    trials: int,
    seed: int,
    overlap: int,
    node_budget: int | None,
    output: tuple[str, ...],
    plot: str | None,
    journal: str | None,
    workers: int | None,
    dask: str | None,
    as_json: bool,
) -> None:
    """Measure read throughput on random layouts, over a grid of settings.

    A LIST holds values and ranges, such as 16,32 or 1-12 or 8-64:8. If a sweep that saves a file
    is interrupted, the same command resumes it. For example:

    \b
        codedswitch sweep --load 1-12 --placement all --output sweep.csv --plot sweep.png
    """
    from codedswitch.studies.sweeps._files import sweep_files
    from codedswitch.studies.sweeps._grid import checked_settings, grid_points
    from codedswitch.studies.sweeps._sweep import run_sweep, write_json

    points = grid_points(
        units=units, n=n, k=k, load=load, placement=placement, scheme=scheme, solver=solver
    )
    settings = checked_settings(trials=trials, seed=seed, overlap=overlap, node_budget=node_budget)
    with sweep_files(points, settings, output, plot, journal) as files:
        if files.journal:
            print(f"codedswitch: resuming from {files.journal.path}", file=sys.stderr)
        with progress_bar("Sweeping") as progress:
            sweep = run_sweep(
                points,
                settings,
                journal=files.journal,
                workers=workers,
                dask=dask,
                progress=progress,
            )
        files.save(sweep)
    _warn_of_skipped(sweep)
    if as_json:
        write_json(sys.stdout, sweep)
    else:
        _print_results(sweep)


def _warn_of_skipped(sweep: "Sweep") -> None:
    # A solver's refusal quotes a layout; the condition before "but" is what the points share.
    reasons = Counter(reason.partition(", but ")[0] for reason in sweep.skipped.values())
    for reason, count in list(reasons.items())[:_MAX_SHOWN_REASONS]:
        warnings.warn(f"skipped {count} of the points: {reason}", stacklevel=1)
    rest = sum(list(reasons.values())[_MAX_SHOWN_REASONS:])
    if rest:
        warnings.warn(f"skipped {rest} more; --json lists them all", stacklevel=1)


def _print_results(sweep: "Sweep") -> None:
    from codedswitch.studies.sweeps._plot import SYMBOLS, fixed_settings, varying

    points = [result.point for result in sweep.results]
    names = sorted(varying(points), key=SYMBOLS.__contains__)
    method = f"{sweep.settings.trials:,} trials a point, 95% intervals"
    print(": ".join(filter(None, [fixed_settings(points), method])))
    print_table(
        [*(SYMBOLS.get(name, name) for name in names), "served", "rho", "all served", "unproven"],
        (
            [
                *(str(getattr(result.point, name)) for name in names),
                result.served.text(),
                result.throughput.text(),
                result.full_service.text(),
                str(result.tally.unproven),
            ]
            for result in sweep.results
        ),
        left=sum(name not in SYMBOLS for name in names),
    )
