"""`codedswitch bench`."""

import contextlib
import json
import re
from pathlib import Path

import click

from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import print_table, progress_bar
from codedswitch.errors import ArgumentError
from codedswitch.studies._plots import image_file
from codedswitch.studies.benchmark._bench import Bench
from codedswitch.studies.benchmark._report import figure, tables


def _code(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9}), *(\d{1,9})", text)):
        raise ArgumentError(f"--code must be N,K such as 6,4, got {text!r}")
    return int(match[1]), int(match[2])


@click.command(short_help="Measure the codec beside other libraries.")
@click.option(
    "--code",
    multiple=True,
    metavar="N,K",
    help="A code to measure; may be repeated (4,3 4,2 6,4 14,10).",
)
@click.option(
    "--size", type=int, multiple=True, help="Packet bytes; may be repeated (64 576 1500 9000)."
)
@click.option(
    "--section",
    multiple=True,
    help="cache, memory, blocks, kernels, erasures or calls; may be repeated (all).",
)
@click.option(
    "--erasures", type=int, help="Data chunks missing from every packet, instead of a random set."
)
@shared.kernel
@click.option("--matrix", default="rs", help="rs, cauchy, vandermonde or zfec.")
@click.option("--seconds", type=float, default=0.02, help="Time spent on each figure.")
@click.option(
    "--plot", type=Path, help="Draw the first section: .png, .svg or .pdf.", metavar="FILE"
)
@shared.as_json
def command(
    code: tuple[str, ...],
    size: tuple[int, ...],
    section: tuple[str, ...],
    erasures: int | None,
    kernel: str,
    matrix: str,
    seconds: float,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Measure the codec on one thread, beside memcpy and every installed peer.

    The peers are ISA-L (from pyeclib's wheel), pyeclib, zfec, reed-solomon-leopard, galois and
    reedsolo. Output is checked before it is timed, and only payload bytes count.
    """
    bench = Bench(
        codes=[_code(text) for text in code],
        sizes=size,
        sections=section,
        erasures=erasures,
        kernel=kernel,
        matrix=matrix,
        seconds=seconds,
    )
    with image_file(plot) if plot else contextlib.nullcontext() as save:
        with progress_bar("Measuring") as progress:
            report = bench.run(progress)
        if save is not None:
            save(figure(report))
    if as_json:
        print(json.dumps(report))
        return
    isal = report["isal_version"] or "is not installed (pip install pyeclib)"
    print(f"{report['cpu']}; kernel {report['kernel']}; ISA-L {isal}")
    for table in tables(report):
        print(f"\n{table.title}")
        print_table(table.header, table.rows)
        for note in table.notes:
            print(note)
