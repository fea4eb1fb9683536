"""`codedswitch sweep`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import notices, print_result, progress_bar
from codedswitch.studies import sweep
from codedswitch.studies._interface import SweepSettings, WorkerSettings


@click.command(short_help="Measure read throughput over a grid of settings.")
@shared.declared(SweepSettings, WorkerSettings)
@shared.outputs("Save the results as .csv or .json. May be repeated.")
@click.option("--plot", metavar="FILE", help="Save the curves as .png, .svg or .pdf.")
@click.option(
    "--journal",
    metavar="FILE",
    help="Keep finished work here, and resume from it."
    " [default: beside the first saved file, until the sweep ends]",
)
@shared.as_json
def command(settings: dict[str, Any], as_json: bool, **files: Any) -> None:
    """Measure read throughput on random layouts, over a grid of settings.

    A LIST holds values and ranges, such as 16,32 or 1-12 or 8-64:8. If a sweep that saves a file
    is interrupted, the same command resumes it. For example:

    \b
        codedswitch sweep --load 1-12 --placement all --output sweep.csv --plot sweep.png
    """
    with notices(), progress_bar("Sweeping") as progress:
        result = sweep(progress=progress, **files, **settings)
    print_result(result, as_json=as_json)
