"""`codedswitch paper`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_result, progress_bar
from codedswitch.studies import paper
from codedswitch.studies._interface import PaperSettings, WorkerSettings


@click.command()
@click.option(
    "--output", default="paper-figures", metavar="FOLDER", help="Where the images and CSV files go."
)
@click.option("--format", default="png", metavar="[png|svg|pdf]", help="The images' format.")
@shared.declared(PaperSettings, WorkerSettings)
@shared.as_json
def command(settings: dict[str, Any], output: str, format: str, as_json: bool) -> None:
    """Measure and draw the three result figures of the paper.

    They are MDS against replication, full service against the Hall bound, and the placements
    compared, from Rami Cohen and Yuval Cassuto, "Algorithms and Throughput Analysis for MDS-Coded
    Switches", arXiv 1504.04803.
    """
    with progress_bar("Measuring") as progress:
        result = paper(output=output, format=format, progress=progress, **settings)
    print_result(result, as_json=as_json)
