"""`codedswitch compare`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import default_report, print_result, print_saved, progress_bar
from codedswitch.studies import compare
from codedswitch.studies._interface import COMPARE_GROUPS, NOT_FOR_COMPARE, WorkerSettings

_DEFAULT_REPORT = "compare.html"


@click.command(short_help="Find out whether coding pays in a switch.")
@shared.declared(*COMPARE_GROUPS, WorkerSettings, without=NOT_FOR_COMPARE, file=True)
@shared.outputs(
    "Save the report as .html, or the figures as .csv or .json. May be repeated. "
    f"[default: {_DEFAULT_REPORT}]"
)
@click.option("--plot", metavar="FILE", help="Save the main plot as .png, .svg or .pdf.")
@shared.as_json
def command(
    settings: dict[str, Any], output: tuple[str, ...], plot: str | None, as_json: bool
) -> None:
    """Find out whether coding pays in a switch, and write an HTML report.

    CAPTURE is one or more pcap or pcapng files, or - for standard input. Without it, built-in
    frames are sent. The same traffic goes through three families of designs: uncoded, copies and
    MDS. All get the bandwidth N / k, the same read-ahead and the same number of cells, or with
    --depth the same words. The verdict sets the best of each against the others. For example:

    \b
        codedswitch compare --units 32 -k 2 --output report.html
    """
    outputs = list(output) or default_report(_DEFAULT_REPORT)
    with progress_bar("Comparing") as progress:
        result = compare(output=outputs, plot=plot, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*outputs, plot)
