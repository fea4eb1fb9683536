"""A maximum matching in a general graph. Also a script: edges in and out, as JSON."""

import json
import sys
from collections.abc import Sequence


def maximum_matching(edges: Sequence[Sequence[int]]) -> list[Sequence[int]]:
    """Return as many of the edges as possible with no vertex twice. Vertices count from 0."""
    import rustworkx

    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(1 + max(map(max, edges), default=-1)))
    graph.add_edges_from_no_data([(one, other) for one, other in edges])
    matched: list[Sequence[int]] = []
    for vertices in rustworkx.connected_components(graph):
        # The cost is cubic, so parts are cheaper than the whole.
        names = sorted(vertices)
        part: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
        index = dict(zip(names, part.add_nodes_from(names), strict=True))
        part.add_edges_from_no_data(
            [
                (index[one], index[other])
                for one in names
                for other in sorted(graph.neighbors(one))
                if one < other
            ]
        )
        pairs = rustworkx.max_weight_matching(part, max_cardinality=True)
        matched += [sorted((names[one], names[other])) for one, other in pairs]
    return matched


if __name__ == "__main__":
    json.dump(maximum_matching(json.load(sys.stdin)), sys.stdout)
