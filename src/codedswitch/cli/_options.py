"""Options that `run` and `compare` share."""

from typing import Annotated

from typer import Argument, Option

Capture = Annotated[
    str | None,
    Argument(
        help="A pcap or pcapng file, plain or compressed, or - for standard input. "
        "Without it, built-in frames are sent.",
        metavar="[CAPTURE]",
        show_default=False,
    ),
]
Units = Annotated[int, Option(help="Memory units, N.")]
DataChunks = Annotated[int, Option("-k", help="Data chunks per cell: any k chunks decode it.")]
Ports = Annotated[int, Option(help="Output ports. Each sends at most one cell a slot.")]
Placement = Annotated[
    str, Option(help="Where chunks go: uniform, consecutive, blocks, cyclic or design.")
]
Solver = Annotated[
    str,
    Option(
        help="How reads are planned: auto, exact, consecutive, cyclic, bipartite, matching, "
        "greedy, randomized or cpsat."
    ),
]
Memory = Annotated[
    str, Option(help="1rw: one access per unit per slot. 1r1w: one read and one write.")
]
Seed = Annotated[int, Option(help="One seed gives the same plans and counts everywhere.")]
Size = Annotated[int | None, Option(help="Bytes in each built-in frame, instead of IMIX.")]
CellBytes = Annotated[int, Option(help="A longer packet is cut into cells of this size.")]
Capacity = Annotated[
    int | None,
    Option(help="Cells that the buffer holds: by default what --depth allows, or else 1024."),
]
Depth = Annotated[
    int | None, Option(help="Words per unit: by default enough for --capacity cells.")
]
Arrivals = Annotated[
    str, Option(help="When packets come: bernoulli, bursts, or timestamps (with --slot-ns).")
]
Burst = Annotated[float | None, Option(help="Mean cells in a burst (16).")]
Destinations = Annotated[
    str, Option(help="Where packets go: uniform, hotspot, incast, or flow (by a header hash).")
]
HotspotShare = Annotated[float | None, Option(help="Share of packets aimed at port 0 (0.5).")]
FanIn = Annotated[int | None, Option(help="Senders in one incast episode (16).")]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead.")]
