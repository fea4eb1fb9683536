"""`codedswitch paper`."""

import contextlib
from pathlib import Path

import click

from codedswitch._arguments import choice, integer
from codedswitch._extras import require
from codedswitch._files import atomic_text
from codedswitch.cli import _options as shared
from codedswitch.cli._terminal import progress_bar
from codedswitch.errors import FileError


@click.command()
@click.option(
    "--output", default="paper-figures", metavar="FOLDER", help="Where the images and CSV files go."
)
@click.option("--format", "image_format", default="png", help="png, svg or pdf.")
@shared.trials
@click.option(
    "--verify-every",
    default=100,
    help="One trial in this many stores, reads and decodes real payloads.",
)
@shared.trial_seed
@shared.workers
def command(
    output: str, image_format: str, trials: int, verify_every: int, seed: int, workers: int | None
) -> None:
    """Measure and draw the three result figures of the paper.

    They are MDS against replication, full service against the Hall bound, and the placements
    compared, from Rami Cohen and Yuval Cassuto, "Algorithms and Throughput Analysis for MDS-Coded
    Switches", arXiv 1504.04803.
    """
    from codedswitch.studies._plots import IMAGE_FORMATS, image_file
    from codedswitch.studies.sweeps._grid import MAX_TRIALS, checked_settings
    from codedswitch.studies.sweeps._paper import FIGURES, paper_points
    from codedswitch.studies.sweeps._sweep import run_sweep, write_csv
    from codedswitch.studies.sweeps._trials import Tally

    settings = checked_settings(trials=trials, seed=seed)._replace(
        verify_every=integer("--verify-every", verify_every, 1, MAX_TRIALS)
    )
    choice("--format", image_format, IMAGE_FORMATS)
    require("matplotlib", extra="plot")
    folder = Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder {output}: {error.strerror or error}") from error

    with contextlib.ExitStack() as files:
        paths = [folder / f"{figure.name}.{image_format}" for figure in FIGURES]
        images = [files.enter_context(image_file(path)) for path in paths]
        tables = [files.enter_context(atomic_text(path.with_suffix(".csv"))) for path in paths]
        with progress_bar("Measuring") as progress:
            sweep = run_sweep(paper_points(), settings, workers=workers, progress=progress)
        for figure, save, table in zip(FIGURES, images, tables, strict=True):
            results = figure.select(sweep.results)
            save(figure.draw(results))
            write_csv(table, results, settings)

    for figure, path in zip(FIGURES, paths, strict=True):
        print(f"{path} and .csv\n  {figure.finding(figure.select(sweep.results))}")
    total = Tally().plus(*(result.tally for result in sweep.results))
    print(f"{total.trials:,} trials, {total.unproven:,} unproven.")
    print(
        f"{total.verified_trials:,} of them ({100 * total.verified_trials / total.trials:.3g}%)"
        f" went through the bank: {total.verified_packets:,} packets decoded, all byte-identical."
    )
