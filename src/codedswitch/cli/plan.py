"""`codedswitch plan`."""

import contextlib
import json
import warnings

import click

from codedswitch.cli import _options as shared


@click.command()
@click.argument("file")
@click.option("-k", type=int, help='Chunks that serve a packet. [default: "k" in JSON, or 3]')
@click.option(
    "--units",
    type=int,
    help='Memory units, N. [default: "units" in JSON, or up to the highest listed]',
)
@click.option(
    "--solver",
    default="auto",
    help="auto, exact, consecutive, cyclic, bipartite, matching, greedy, randomized or cpsat.",
)
@click.option(
    "--scheme", default="mds", help="mds, or replication: a packet's i-th unit holds chunk i mod k."
)
@click.option(
    "--one-based", is_flag=True, help="Number units and packets from 1, as the paper does."
)
@click.option("--skip-lines", type=int, help="Lines before the first packet. [default: detected]")
@click.option(
    "--id-column/--no-id-column",
    default=None,
    help="Whether the first column names the packets. [default: detected]",
)
@click.option("--seed", default=0, help="Seed of the randomized solver.")
@shared.node_budget
@click.option("--plot", metavar="FILE", help="Save the grid as .png, .svg or .pdf.")
@shared.as_json
def command(
    file: str,
    k: int | None,
    units: int | None,
    solver: str,
    scheme: str,
    one_based: bool,
    skip_lines: int | None,
    id_column: bool | None,
    seed: int,
    node_budget: int | None,
    plot: str | None,
    as_json: bool,
) -> None:
    """Plan one slot's reads for a layout, and show the bounds.

    FILE is the layout, or - for standard input.
    A layout has one line of units for each requested packet, typed or saved from a spreadsheet,
    or is JSON such as [[0, 1, 2], [1, 3, 4]]. For example:

    \b
        printf '0 1 2\\n1 3 4\\n2 3 4\\n' | codedswitch plan - -k 2
    """
    from codedswitch.studies._plots import image_file
    from codedswitch.studies.layouts import _report as reports
    from codedswitch.studies.layouts._layout import read_layout

    layout = read_layout(file, one_based=one_based, skip_lines=skip_lines, id_column=id_column)
    problem = reports.pose(layout, k=k, units=units, scheme=scheme, one_based=one_based)
    with contextlib.ExitStack() as outputs:
        if plot is not None:
            reports.check_drawable(problem)
            save = outputs.enter_context(image_file(plot, inputs=[file]))
        report = reports.solve(problem, solver=solver, seed=seed, node_budget=node_budget)
        if plot is not None:
            save(reports.as_figure(report))
    for doubt in layout.doubts:
        warnings.warn(doubt, stacklevel=1)
    if as_json:
        print(json.dumps(reports.as_data(report) | {"notes": layout.notes + layout.doubts}))
    else:
        print(*(f"({note})" for note in layout.notes), reports.as_text(report), sep="\n")
