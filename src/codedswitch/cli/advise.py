"""`codedswitch advise`."""

from typing import Any

import click

from codedswitch._settings.declaring import Heading, declarations
from codedswitch.cli import _options as shared
from codedswitch.cli._help import Option
from codedswitch.cli._terminal import default_report, print_result, print_saved, progress_bar
from codedswitch.studies import advise
from codedswitch.studies._interface import ADVISE_GROUPS, NOT_FOR_ADVISE, WorkerSettings

_DEFAULT_REPORT = "advise.html"


@click.command(short_help="Find the cheapest memory that carries the traffic.")
@shared.declared(*ADVISE_GROUPS, WorkerSettings, without=NOT_FOR_ADVISE, file=True)
@click.option(
    "--placement",
    cls=Option,
    heading=Heading.PLANNING,
    metavar="NAME",
    help="Consider only this placement, which may be FILE.py:NAME.",
)
@shared.outputs(
    "Save the report as .html, or the designs as .csv or .json. May be repeated. "
    f"[default: {_DEFAULT_REPORT}]"
)
@click.option(
    "--plot", metavar="FILE", help="Save each design's silicon and bandwidth as .png, .svg or .pdf."
)
@click.option("--save", metavar="FILE", help="Save the recommended design for run --settings.")
@shared.as_json
def command(
    settings: dict[str, Any],
    placement: str | None,
    output: tuple[str, ...],
    plot: str | None,
    save: str | None,
    as_json: bool,
) -> None:
    """Find the cheapest memory that carries the traffic, and write an HTML report.

    The switch and its traffic are given as for run, and CAPTURE too. Uncoded designs, copies and
    MDS codes are searched, over units, k, n, parity, placement and read-ahead. If the buffer's
    size is given, the least silicon wins, and otherwise the least bandwidth. Each design is also
    tried under the arbiter, a planner that a chip could have, and with links at line rate. For
    example:

    \b
        codedswitch advise --ports 16 --max-latency 60 --survive 1 --save design.toml
    """
    if placement is not None:  # No setting, or a design's own file would narrow the search.
        settings["placement"] = declarations(*ADVISE_GROUPS)["placements"].from_flag(placement)
    outputs = list(output) or default_report(_DEFAULT_REPORT)
    with progress_bar("Searching") as progress:
        result = advise(output=outputs, plot=plot, save=save, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*outputs, plot, save if result.to_toml() else None)
