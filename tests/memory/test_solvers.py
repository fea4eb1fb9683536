"""A solver that is named plans every scheme by its own rule."""

import random

import pytest

from codedswitch import PacketBuffer
from tests.memory.model import arbiter
from tests.planning.test_heuristics import oldest_first

SCHEMES = {
    "mds": {"units": 12, "k": 2, "n": 4},
    "replication": {"units": 12, "k": 2, "n": 4, "scheme": "replication"},
    "whole copies": {"units": 6, "k": 1, "n": 2},
    "replicated whole cells": {"units": 6, "k": 1, "n": 2, "scheme": "replication"},
}


def units_of(buffer, handle):
    (cell,) = buffer.locate(handle)
    return [unit for _, (unit, _) in sorted(cell.items())]


@pytest.mark.parametrize("shape", SCHEMES.values(), ids=SCHEMES)
@pytest.mark.parametrize(("solver", "rule"), [("greedy", oldest_first), ("arbiter", arbiter)])
def test_a_buffer_serves_what_the_named_rule_serves_and_no_more(shape, solver, rule):
    buffer, draw = PacketBuffer(**shape, solver=solver), random.Random(1)
    for _ in range(60):
        handles = [buffer.write(b"cell") for _ in range(draw.randint(2, 20))]
        buffer.drain()
        waiting = {tag: units_of(buffer, handle) for tag, handle in enumerate(handles)}
        for tag, handle in enumerate(handles):
            buffer.request(handle, tag=tag)
        while waiting:
            tags = list(waiting)
            reads = rule(list(waiting.values()), shape["k"], shape.get("scheme", "mds"))
            assert 0 in reads  # so a read takes at most as many slots as there are before it
            served = [delivery.tag for delivery in buffer.step()]
            assert served == [tags[position] for position in reads]
            for tag in served:
                del waiting[tag]
