"""`codedswitch plan`."""

import json
from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.studies._interface import PlanSettings, plan


@click.command()
@click.argument("file")
@shared.declared(PlanSettings)
@click.option(
    "--plot", metavar="FILE", help="Draw the slot with and without parity, as .png, .svg or .pdf."
)
@shared.as_json
def command(file: str, settings: dict[str, Any], plot: str | None, as_json: bool) -> None:
    """Plan one slot's reads for a layout, and show the bounds.

    FILE is the layout, or - for standard input.
    A layout has one line of units for each requested packet, typed or saved from a spreadsheet,
    or is JSON such as [[0, 1, 2], [1, 3, 4]]. For example:

    \b
        printf '0 1 2\\n1 3 4\\n2 3 4\\n' | codedswitch plan - -k 2
    """
    report = plan(file, plot=plot, **settings)
    print(json.dumps(report.to_dict()) if as_json else report)
