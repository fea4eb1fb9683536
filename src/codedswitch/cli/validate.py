"""`codedswitch validate`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_result, print_saved, progress_bar
from codedswitch.studies import validate
from codedswitch.studies._interface import VALIDATE_GROUPS, WorkerSettings


@click.command(short_help="Prove that no packet is lost when units fail or bits flip.")
@shared.declared(*VALIDATE_GROUPS, WorkerSettings, file=True)
@shared.outputs("Save the evidence as .html, .json or .csv. May be repeated.")
@click.option("--save", metavar="FILE", help="Save a counterexample, for run --settings.")
@shared.as_json
def command(
    settings: dict[str, Any], output: tuple[str, ...], save: str | None, as_json: bool
) -> None:
    """Check that the traffic survives any F failed units, at any moment, and damaged bits.

    The switch and its traffic are given as for run, and CAPTURE too. The F units fail on top of
    any --fail-unit and --flip-bits. A failure comes with a run command that loses a packet, and
    the nearest setting that passes. For example:

    \b
        codedswitch validate -n 6 -k 4 --survive 2 --output evidence.html

    Exit status: 0 for pass, 1 for fail or untested, 2 for bad usage or input.
    """
    with progress_bar("Validating") as progress:
        result = validate(output=list(output), save=save, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*output, save if result.to_toml() else None)
    if result.verdict != "pass":
        raise click.exceptions.Exit(1)
