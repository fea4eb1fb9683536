"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def list_option(*names: str, default: str | None = None, help: str) -> Callable[[Command], Command]:
    """An option that takes a comma-separated list, to which repeating it adds."""
    return click.option(
        *names,
        multiple=True,
        default=[default] if default else [],
        callback=lambda _context, _option, values: ",".join(values) if values else None,
        metavar="LIST",
        help=help,
    )


capture = click.argument("capture", required=False)
units = click.option("--units", default=16, help="Memory units, N.")
k = click.option("-k", default=3, help="Data chunks per cell: any k chunks decode it.")
ports = click.option("--ports", default=8, help="Output ports. Each sends at most one cell a slot.")
placement = click.option(
    "--placement",
    default="uniform",
    help="Where chunks go: uniform, consecutive, blocks, cyclic or design.",
)
solver = click.option(
    "--solver",
    default="auto",
    help="How reads are planned: auto, exact, consecutive, cyclic, bipartite, matching, "
    "greedy, randomized or cpsat.",
)
memory = click.option(
    "--memory",
    default="1rw",
    help="1rw: one access per unit per slot. 1r1w: one read and one write.",
)
cell_bytes = click.option(
    "--cell-bytes", default=2048, help="A longer packet is cut into cells of this size."
)
capacity = click.option(
    "--capacity",
    type=int,
    help="Cells that the buffer holds: by default what --depth allows, or else 2 MiB worth"
    " and at least 1024.",
)
depth = click.option(
    "--depth", type=int, help="Words per unit: by default enough for --capacity cells."
)
size = click.option("--size", type=int, help="Bytes in each built-in frame, instead of IMIX.")
arrivals = click.option(
    "--arrivals",
    default="bernoulli",
    help="When packets come: bernoulli, bursts, or timestamps (with --slot-ns).",
)
burst = click.option("--burst", type=float, help="Mean cells in a burst (16).")
destinations = click.option(
    "--destinations",
    default="uniform",
    help="Where packets go: uniform, hotspot, incast, or flow (by a header hash).",
)
hotspot_share = click.option(
    "--hotspot-share", type=float, help="Share of packets aimed at port 0 (0.5)."
)
fan_in = click.option("--fan-in", type=int, help="Senders in one incast episode (16).")
seed = click.option(
    "--seed", default=0, help="One seed gives the same plans and counts everywhere."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")
overlap = click.option("--overlap", default=1, help="Units that two design blocks may share.")
node_budget = click.option(
    "--node-budget", type=int, help="Search nodes before settling for an unproven plan."
)
trials = click.option("--trials", default=10_000, help="Random layouts at each point.")
trial_seed = click.option("--seed", default=0, help="Fixes the results, whatever the workers.")
workers = click.option("--workers", type=int, help="Processes. [default: one per core]")
dask = click.option(
    "--dask", metavar="ADDRESS", help="Run on this Dask scheduler's cluster instead."
)
kernel = click.option(
    "--kernel", default="auto", help="Force a codec kernel, such as avx2 or scalar."
)
