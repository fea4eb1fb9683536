"""k = 2 as matching in a general graph, which is polynomial for every n.

Give each of the L requests two vertices, joined to each other and to the request's units. Under
replication, join each vertex to the copies of one chunk. If the best plan serves L*, a maximum
matching has L + L* edges.

A plan gives a matching of that size: two edges for a served request, and the inner edge for any
other. Conversely, every edge belongs to one request, and a request has two edges only if both its
vertices hold units. So a matching of L + m edges serves at least m requests.
"""

import json
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence

from codedswitch.errors import CodedSwitchError
from codedswitch.planning import _blossom
from codedswitch.planning._requests import Requests

# rustworkx cannot be interrupted, so larger graphs go to a process that Ctrl-C can end.
IN_PROCESS_EDGES = 2500


def choose(requests: Requests) -> list[int]:
    """Return the positions of a largest set of requests that can be served together."""
    if requests.scheme == "mds" and all(len(units) == 2 for units in requests.sets):
        return _choose_pairs(requests.sets)
    first_unit = 2 * len(requests.sets)
    vertex: dict[int, int] = {}
    edges = []
    for position in range(len(requests.sets)):
        groups = requests.groups(position)
        edges.append((2 * position, 2 * position + 1))
        for end, units in ((2 * position, groups[0]), (2 * position + 1, groups[-1])):
            edges += [(end, vertex.setdefault(unit, first_unit + len(vertex))) for unit in units]
    units_won = Counter(end // 2 for end, other in _match(edges) if other >= first_unit)
    return sorted(position for position, won in units_won.items() if won == 2)


def _choose_pairs(sets: list[list[int]]) -> list[int]:
    """The paper's form for k = n = 2: the units are the vertices and a request is an edge."""
    vertex: dict[int, int] = {}
    oldest: dict[tuple[int, ...], int] = {}
    for position, units in enumerate(sets):
        edge = sorted(vertex.setdefault(unit, len(vertex)) for unit in units)
        oldest.setdefault(tuple(edge), position)
    return sorted(oldest[tuple(edge)] for edge in _match(list(oldest)))


def _match(edges: Sequence[Sequence[int]]) -> list[Sequence[int]]:
    if len(edges) <= IN_PROCESS_EDGES:
        return _blossom.maximum_matching(edges)
    command = [sys.executable, _blossom.__file__]
    child = subprocess.run(command, input=json.dumps(edges), capture_output=True, text=True)
    if child.returncode:
        reason = child.stderr.strip().rpartition("\n")[2] or f"exit status {child.returncode}"
        raise CodedSwitchError(f"the matching solver's process failed: {reason}")
    return list(json.loads(child.stdout))
