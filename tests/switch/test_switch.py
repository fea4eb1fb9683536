import contextlib
import gc
import itertools
import random
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from codedswitch import BufferFullError, Departure, Switch
from codedswitch.errors import ArgumentError, PacketLostError, PolicyError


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
    run_slot, calls = switch._run_slot, itertools.count()

    def interrupted(results):
        if next(calls) % 3:
            return run_slot(results)
        if before_departing:
            switch._stepper.collect(results)
            switch._engine.run_slot()  # which leaves its results in C
        else:
            run_slot(results)
        raise KeyboardInterrupt

    monkeypatch.setattr(switch, "_run_slot", interrupted)
    sent, received = [(tag % 3, tag, bytes([tag])) for tag in range(60)], []
    for port, tag, payload in sent:
        switch.enqueue(payload, port, tag)
        with contextlib.suppress(KeyboardInterrupt):
            received += switch.step()
    monkeypatch.undo()
    assert sorted(d[:3] for d in received + switch.drain()) == sorted(sent)


class Tag:
    pass


def test_a_tag_is_let_go_with_its_last_copy_or_its_refusal():
    switch, tag = Switch(ports=3, queue_limit=1), Tag()
    alive = weakref.ref(tag)
    switch.enqueue(b"in the way", 2)
    assert switch.enqueue(b"x", [2, 0, 1], tag) == [0, 1]
    with contextlib.suppress(BufferFullError):
        switch.enqueue(b"x", 0, tag)
    del tag
    switch.pause(1)
    assert sorted(d.port for d in switch.drain()) == [0, 2]
    switch.resume(1)
    assert [d[:2] for d in switch.drain()] == [(1, alive())]
    assert alive() is None


def test_a_switch_that_only_its_own_tags_hold_is_collected():
    switch = Switch()
    switch.enqueue(b"x", 0, (switch,))
    alive = weakref.ref(switch)
    del switch
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("payload", [b"ab", bytearray(b"ab"), memoryview(b"a-b-")[::2]])
@pytest.mark.parametrize(
    ("port", "ports"),
    [(1, [1]), (np.int8(1), [1]), (np.array(1), [1]), ([1], [1]), (range(2), [0, 1])],
    ids=repr,
)
def test_any_bytes_like_payload_and_any_integers_will_do(payload, port, ports):
    switch = Switch(ports=2, classes=2)
    answer = switch.enqueue(payload, port, "tag", np.int64(1))
    assert answer == (ports if isinstance(port, list | range) else None)
    left = sorted(switch.drain())
    assert [d[:3] for d in left] == [(each, "tag", b"ab") for each in ports]
    assert {type(d) for d in left} == {Departure}
    assert hash(left[0]) == hash(tuple(left[0]))
    assert switch.stats()["classes"][1]["offered"] == len(ports)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("text", 0), "payload must be bytes-like"),
        ((b"", True), "port must be an integer"),
        ((b"", -1), "port must be from 0 to 7"),
        ((b"", 2**32), "port must be from 0 to 7"),
        ((b"", [0, 2**64]), "port must be from 0 to 7"),
        ((b"", []), "one or more ports"),
        ((b"", [1] * 2000), "each once"),
        ((b"", 0, None, 1), "traffic_class must be from 0 to 0"),
    ],
)
def test_a_bad_packet_is_named_and_not_counted(arguments, words):
    switch = Switch()
    with pytest.raises(ArgumentError, match=words):
        switch.enqueue(*arguments)
    assert switch.idle
    assert switch.stats()["classes"][0]["offered"] == 0


@pytest.mark.parametrize("payload", [b"x", bytearray(b"x")])
def test_a_refusal_is_counted_once(payload):
    switch = Switch(ports=1, capacity=1)
    switch.enqueue(payload, 0)
    with pytest.raises(BufferFullError):
        switch.enqueue(payload, 0)
    assert switch.stats()["ports"][0]["dropped"] == 1


def test_a_policy_cannot_enqueue_on_its_own_switch():
    switch = Switch(placement=lambda free, count: switch.enqueue(b"", 0))
    switch.enqueue(b"x", 0)
    with pytest.raises(PolicyError, match="its own buffer"):
        switch.step()


def test_threads_may_share_a_switch():
    switch = Switch(capacity=4000)

    def work(number):
        switch.enqueue(bytes([number]) * 5000, [number % 4, 4 + number % 3], tag=number)
        return switch.step()

    with ThreadPoolExecutor(4) as pool:
        left = [d for some in pool.map(work, range(250)) for d in some] + switch.drain()
    assert sorted(d[1:3] for d in left) == [(i // 2, bytes([i // 2]) * 5000) for i in range(500)]
