"""`codedswitch advise`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import default_report, print_result, print_saved, progress_bar
from codedswitch.studies import advise
from codedswitch.studies._interface import ADVISE_GROUPS, NOT_FOR_ADVISE, WorkerSettings

_DEFAULT_REPORT = "advise.html"


@click.command(short_help="Find the cheapest memory that carries the traffic.")
@shared.declared(*ADVISE_GROUPS, WorkerSettings, without=NOT_FOR_ADVISE, file=True)
@click.option(
    "--output",
    multiple=True,
    metavar="FILE",
    help="Save the report as .html, or the designs as .csv or .json. May be repeated. "
    f"[default: {_DEFAULT_REPORT}]",
)
@click.option("--plot", metavar="FILE", help="Save the trade-off as .png, .svg or .pdf.")
@click.option("--save", metavar="FILE", help="Save the recommended design for run --settings.")
@shared.as_json
def command(
    settings: dict[str, Any],
    output: tuple[str, ...],
    plot: str | None,
    save: str | None,
    as_json: bool,
) -> None:
    """Find the cheapest memory that carries the traffic, and write an HTML report.

    The switch and its traffic are given as for run, and CAPTURE too. Uncoded designs, copies and
    MDS codes are searched, over units, k, n, parity, placement and read-ahead. The least bandwidth
    wins, then the least storage, then the least staging. For example:

    \b
        codedswitch advise --ports 16 --max-latency 60 --survive 1 --save design.toml
    """
    outputs = list(output) or default_report(_DEFAULT_REPORT)
    with progress_bar("Searching") as progress:
        result = advise(output=outputs, plot=plot, save=save, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*outputs, plot, save if result.to_toml() else None)
