"""`codedswitch plan`."""

import contextlib
import json
import warnings
from typing import Annotated

from typer import Argument, Option


def command(
    file: Annotated[str, Argument(metavar="FILE", help="The layout, or - for standard input.")],
    k: Annotated[
        int | None, Option("-k", help='Chunks that serve a packet. [default: "k" in JSON, or 3]')
    ] = None,
    units: Annotated[
        int | None,
        Option(help='Memory units, N. [default: "units" in JSON, or up to the highest listed]'),
    ] = None,
    solver: Annotated[
        str,
        Option(
            help="auto, exact, consecutive, cyclic, bipartite, matching, greedy, randomized or"
            " cpsat."
        ),
    ] = "auto",
    scheme: Annotated[
        str, Option(help="mds, or replication: a packet's i-th unit holds chunk i mod k.")
    ] = "mds",
    one_based: Annotated[
        bool, Option("--one-based", help="Number units and packets from 1, as the paper does.")
    ] = False,
    skip_lines: Annotated[
        int | None, Option(help="Lines before the first packet. [default: detected]")
    ] = None,
    id_column: Annotated[
        bool | None,
        Option(
            "--id-column/--no-id-column",
            help="Whether the first column names the packets. [default: detected]",
        ),
    ] = None,
    seed: Annotated[int, Option(help="Seed of the randomized solver.")] = 0,
    node_budget: Annotated[
        int | None, Option(help="Search nodes before settling for an unproven plan.")
    ] = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Save the grid as .png, .svg or .pdf.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object instead.")] = False,
) -> None:
    """Plan one slot's reads for a layout, and show the bounds.

    A layout has one line of units for each requested packet, typed or saved from a spreadsheet,
    or is JSON such as [[0, 1, 2], [1, 3, 4]]. For example:

    \b
        printf '0 1 2\\n1 3 4\\n2 3 4\\n' | codedswitch plan - -k 2
    """
    from codedswitch.studies import _plan_report as reports
    from codedswitch.studies._layout import read_layout
    from codedswitch.studies._plots import image_file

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
