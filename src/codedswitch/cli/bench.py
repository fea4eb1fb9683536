"""`codedswitch bench`."""

from typing import Any

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_result, print_saved, progress_bar
from codedswitch.studies import bench
from codedswitch.studies._interface import BenchSettings


@click.command(short_help="Measure the codec beside other libraries.")
@shared.declared(BenchSettings)
@shared.outputs("Save the report as .html, or the figures as .csv or .json. May be repeated.")
@click.option("--plot", metavar="FILE", help="Draw the first section: .png, .svg or .pdf.")
@shared.as_json
def command(
    settings: dict[str, Any], output: tuple[str, ...], plot: str | None, as_json: bool
) -> None:
    """Measure the codec on one thread, beside memcpy and every installed peer.

    The extra named bench installs the peers: ISA-L (from pyeclib's wheel), pyeclib, zfec,
    reed-solomon-leopard, galois and reedsolo. Output is checked before it is timed, and only
    payload bytes count. Each figure comes with its 95% interval.
    """
    with progress_bar("Measuring") as progress:
        result = bench(output=output, plot=plot, progress=progress, **settings)
    print_result(result, as_json=as_json)
    print_saved(*output, plot)
