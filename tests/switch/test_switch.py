import contextlib
import itertools
import random

import pytest

from codedswitch import BufferFullError, Switch
from codedswitch.errors import ArgumentError, PacketLostError


@pytest.mark.parametrize("ports", [3, 200])
def test_each_port_keeps_its_order_and_sends_one_cell_a_slot(ports):
    switch, rng = Switch(ports=ports, cell_bytes=100), random.Random(0)
    sent, received, last_slot = [], [], {}
    for tag in range(400):
        sent.append((rng.randrange(ports), tag, rng.randbytes(rng.randrange(1, 500))))
        switch.enqueue(sent[-1][2], sent[-1][0], tag)
    while not switch.idle:
        for departure in switch.step():
            cells = -(-len(departure.payload) // 100)
            assert switch.slot - last_slot.get(departure.port, 0) >= cells
            assert departure.latency == switch.slot
            last_slot[departure.port] = switch.slot
            received.append(departure[:3])
    assert sorted(received, key=lambda packet: packet[0]) == sorted(sent)


def test_a_paused_port_holds_its_packets_and_pushes_back():
    switch = Switch(ports=2, capacity=3)
    switch.pause(0)
    for port, payload in [(0, b"a"), (0, b"b"), (1, b"c")]:
        switch.enqueue(payload, port)
    with pytest.raises(BufferFullError):
        switch.enqueue(b"d", 1)
    assert [d.payload for d in switch.drain()] == [b"c"]
    assert (switch.queued(0), switch.stats()["packets_refused"]) == (2, 1)
    switch.resume(0)
    assert [d.payload for d in switch.drain()] == [b"a", b"b"]


def test_a_lost_packet_does_not_block_its_port():
    switch = Switch(ports=1, units=4, n=2, k=2, placement=lambda free, count: free[:count])
    switch.enqueue(b"doomed", 0)
    switch.enqueue(b"spared", 0)
    switch.step()
    switch.fail_unit(0)
    lost, spared = switch.drain()
    assert (lost.payload, type(lost.error), spared.payload) == (None, PacketLostError, b"spared")


def test_bad_ports_and_settings_are_named():
    with pytest.raises(ArgumentError, match="port must be from 0 to 7, got 8"):
        Switch().enqueue(b"", 8)
    with pytest.raises(ArgumentError, match="ports must be from 1"):
        Switch(ports=0)
    with pytest.raises(ArgumentError, match="got 'unit'"):
        Switch(unit=4)


def test_a_packet_enqueued_between_a_placements_error_and_the_retry_takes_no_ones_place():
    errors = []

    def placement(free, count):
        if errors:
            raise errors.pop()
        return free[:count]

    switch = Switch(ports=2, placement=placement)
    switch.enqueue(b"A", 0, "A")
    switch.step()
    switch.enqueue(b"B", 0, "B")
    errors.append(KeyError())
    with pytest.raises(KeyError):
        switch.step()
    switch.enqueue(b"C", 1, "C")
    assert sorted(d[:3] for d in switch.drain()) == [(0, "A", b"A"), (0, "B", b"B"), (1, "C", b"C")]


@pytest.mark.parametrize("before_departing", [True, False])
def test_ctrl_c_while_a_slots_results_are_collected_loses_none(monkeypatch, before_departing):
    switch = Switch(ports=3)
    convert, calls = switch._convert, itertools.count()

    def interrupted(*arguments):
        if next(calls) % 3:
            return convert(*arguments)
        if not before_departing:
            convert(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(switch, "_convert", interrupted)
    sent, received = [(tag % 3, tag, bytes([tag])) for tag in range(60)], []
    for port, tag, payload in sent:
        switch.enqueue(payload, port, tag)
        with contextlib.suppress(KeyboardInterrupt):
            received += switch.step()
    monkeypatch.undo()
    assert sorted(d[:3] for d in received + switch.drain()) == sorted(sent)
