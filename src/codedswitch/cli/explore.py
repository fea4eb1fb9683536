"""`codedswitch explore`."""

from typing import Any

import click
from click.core import ParameterSource

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_result, print_saved, progress_bar
from codedswitch.studies import explore
from codedswitch.studies._interface import EXPLORE_GROUPS, WorkerSettings, load_varied


@click.command(short_help="Vary any settings of the switch, and plot the result.")
@shared.declared(*EXPLORE_GROUPS, WorkerSettings, file=True)
@shared.outputs("Save the figures as .csv or .json. May be repeated.")
@click.option("--plot", metavar="FILE", help="Save the plot as .png, .svg or .pdf.")
@shared.as_json
def command(
    settings: dict[str, Any], output: tuple[str, ...], plot: str | None, as_json: bool
) -> None:
    """Run the switch for every combination of the varied settings, on several seeds.

    CAPTURE is one or more pcap or pcapng files, or - for standard input. Without it, built-in
    frames are sent. A combination that cannot run is skipped, with its reason. For example:

    \b
        codedswitch explore --vary units=12,16,24 --vary solver=auto,arbiter --plot units.png
    """
    if click.get_current_context().get_parameter_source("vary") is ParameterSource.COMMANDLINE:
        settings["vary"] = load_varied(settings["vary"])
    with progress_bar("Exploring") as progress:
        result = explore(output=list(output), plot=plot, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*output, plot)
