"""The SimPy elements, without ns.py."""

import json
import math
import random
import subprocess
import sys
from collections import namedtuple
from types import SimpleNamespace as Packet

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

from codedswitch.errors import ArgumentError, MissingExtraError, PolicyError
from codedswitch.switch.sim import CodedPacketSwitch, CodedPort, _nspy


@pytest.fixture(autouse=True)
def without_ns_py(monkeypatch):
    monkeypatch.setattr(_nspy, "follows_0_5", lambda: False)


class Sink:
    def __init__(self, env):
        self.env, self.packets, self.times = env, [], []

    def put(self, packet):
        self.packets.append(packet)
        self.times.append(self.env.now)


def wired(*arguments, start=0, **options):
    env = simpy.Environment(start)
    port = CodedPort(env, *arguments, **{"slot_time": 1} | options)
    port.out = Sink(env)
    return env, port, port.out


def offer(element, count, size=100):
    packets = [Packet(size=size) for _ in range(count)]
    for packet in packets:
        element.put(packet)
    return packets


def counts(element):
    """The counts that are not zero."""
    return {name: count for name, count in element.stats()["packets"].items() if count}


@pytest.mark.parametrize(
    "payload",
    [b"", b"abc", bytes(range(256)) * 40, bytearray(b"xyz"), np.arange(40, dtype="u2")[::2]],
    ids=["empty", "short", "several cells", "bytearray", "strided array"],
)
def test_the_same_object_leaves_with_its_bytes(payload):
    env, port, sink = wired()
    port.put(packet := Packet(payload=payload))
    env.run()
    assert sink.packets[0] is packet
    assert type(packet.payload) is bytes
    assert packet.payload == memoryview(payload).tobytes()
    assert counts(port) == {"offered": 1, "delivered": 1}


def test_the_payload_that_leaves_is_what_the_bank_holds():
    env, port, _ = wired(units=1, n=1, k=1, capacity=1, checksum=False)
    port.put(packet := Packet(payload=b"before"))
    env.run(until=1.5)
    port.bank.poke(0, 0, b"after!")
    env.run()
    assert packet.payload == b"after!"
    assert counts(port) == {"offered": 1, "corrupt": 1}


def test_missing_payloads_are_made_up_from_the_seed_and_rounded_up():
    def payloads(seed):
        env, port, _ = wired(seed=seed)
        packets = [Packet(size=size, payload=None) for size in (0, 0.2, 99.5, 100, np.int64(7))]
        for packet in packets:
            port.put(packet)
        env.run()
        return [packet.payload for packet in packets]

    assert [len(payload) for payload in payloads(1)] == [0, 1, 100, 100, 7]
    assert payloads(1) == payloads(1) != payloads(2)
    assert payloads(1)[2] != payloads(1)[3]


@pytest.mark.parametrize(("arrival", "departure"), [(0, 2), (0.75, 2), (-3, -1), (1e9, 1e9 + 2)])
def test_a_lone_packet_takes_a_slot_to_write_and_one_to_read(arrival, departure):
    env, port, sink = wired(start=arrival)
    offer(port, 1)
    env.run()
    assert sink.times == [departure]


@pytest.mark.parametrize("slot_time", [1, 0.1, 1e-9 / 3])
def test_a_packet_that_arrives_on_a_boundary_belongs_to_the_next_slot(slot_time):
    env, port, sink = wired(slot_time=slot_time)
    slots = range(0, 900, 3)  # some of these times round to just short of their boundary
    for slot in slots:
        env.timeout(slot * slot_time).callbacks.append(lambda _: offer(port, 1))
    env.run()
    assert sink.times == pytest.approx([(slot + 2) * slot_time for slot in slots], abs=0)


def test_an_arrival_just_after_a_slot_ends_is_not_written_in_it():
    env, port, _ = wired()
    env.timeout(1).callbacks.append(lambda _: offer(port, 1))
    offer(port, 1)
    env.run(until=1.5)
    assert port.stats()["buffer"]["cells_written"] == 1


@pytest.mark.parametrize("lookahead", [0, 2])
@pytest.mark.parametrize(("size", "cells"), [(120.5, 1), (1000, 1), (5000, 3)])
def test_a_backlog_leaves_at_exactly_the_link_rate(size, cells, lookahead):
    env, port, sink = wired(800, lookahead=lookahead, memory="1r1w")
    offer(port, 20, size)
    env.run()
    assert sink.times == pytest.approx([1 + cells + size / 100 * (i + 1) for i in range(20)])


def test_the_link_times_a_packet_by_its_size_rather_than_its_payload():
    env, port, sink = wired(8)
    port.put(Packet(payload=b"hi", size=50))
    env.run()
    assert (sink.times, sink.packets[0].payload) == ([52], b"hi")


@pytest.mark.parametrize(("lookahead", "read_at"), [(0, 102), (2, 100), (30, 72)])
def test_packets_wait_in_the_bank_until_just_before_the_link_is_free(lookahead, read_at):
    env, port, _ = wired(8, lookahead=lookahead)
    offer(port, 10)
    env.run(until=read_at - 0.5)
    assert port.stats()["buffer"]["cells_held"] == 9
    env.run(until=read_at + 0.5)
    assert port.stats()["buffer"]["cells_held"] == 8
    env.run(until=150)
    assert port.stats()["buffer"]["cells_held"] == 8


def test_nothing_is_scheduled_while_idle_and_no_slot_runs_while_the_link_is_the_limit():
    env, port, _ = wired(8e-6)
    assert env.peek() == math.inf
    offer(port, 3)
    for _ in range(20):
        if env.peek() < math.inf:
            env.step()
    assert env.peek() == math.inf
    assert counts(port) == {"offered": 3, "delivered": 3}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"qlimit": 2}, "port_full"),
        ({"qlimit": 300, "limit_bytes": True}, "port_full"),
        ({"capacity": 2}, "buffer_full"),
    ],
)
def test_with_room_for_two_of_five_the_rest_are_dropped_and_counted(options, cause, capsys):
    env, port, sink = wired(debug=True, **options)
    packets = offer(port, 5)
    env.run()
    assert sink.packets == packets[:2]
    assert counts(port) == {"offered": 5, "delivered": 2, "dropped": 3, f"dropped_{cause}": 3}
    assert capsys.readouterr().out.count(cause) == port.packets_dropped == 3


@pytest.mark.parametrize(
    ("packet", "options"),
    [
        (Packet(size=1e18), {}),
        (Packet(payload=bytes(4097)), {"capacity": 2}),
        (Packet(size=9000), {"capacity": 100, "units": 4, "depth": 2}),
    ],
)
def test_a_packet_that_can_never_fit_is_dropped_as_oversize(packet, options):
    env, port, _ = wired(**options)
    port.put(packet)
    offer(port, 1)
    env.run()
    assert counts(port) == {"offered": 2, "delivered": 1, "dropped": 1, "dropped_oversize": 1}


def test_by_default_the_buffer_holds_all_that_the_ports_allow():
    switch = CodedPacketSwitch(simpy.Environment(), 2, 1e6, 600)
    for port in switch.ports:
        offer(port, 600, size=9000)
    assert counts(switch) == {"offered": 1200, "held": 1200}


@pytest.mark.parametrize("options", [{}, {"units": 1024}, {"cell_bytes": 1}, {"cell_bytes": 2**20}])
@pytest.mark.parametrize("buffer_size", [None, math.inf, 1e300])
def test_a_huge_buffer_size_is_accepted(buffer_size, options):
    switch = CodedPacketSwitch(simpy.Environment(), 4, 1e6, buffer_size, **options)
    offer(switch.ports[0], 3)
    assert counts(switch) == {"offered": 3, "held": 3}


@pytest.mark.parametrize(("failures", "delivered"), [(1, 5), (2, 1)])
def test_packets_are_lost_and_counted_only_past_n_minus_k_failures(failures, delivered):
    env, port, sink = wired(8, units=4)
    packets = offer(port, 5)
    env.run(until=50)
    for unit in range(failures):
        port.fail_unit(unit)
    env.run()
    assert sink.packets == packets[:delivered]
    assert port.packets_lost == port.stats()["packets"]["lost"] == 5 - delivered
    assert port.byte_size == 0


@pytest.mark.parametrize(
    ("packet", "words"),
    [
        (b"bare", "needs a payload or a size"),
        (Packet(payload="text", size=4), "bytes-like, got str"),
        (Packet(payload={"a": 1}, size=4), "bytes-like, got dict"),
        (Packet(size=-1), "at least 0"),
        (Packet(size=math.nan), "finite"),
        (Packet(size="9"), "finite"),
        (namedtuple("Frozen", "payload")(b"x"), "assignable"),
    ],
)
def test_a_bad_packet_is_refused_by_name_and_changes_nothing(packet, words):
    env, port, _ = wired()
    with pytest.raises(ArgumentError, match=words):
        port.put(packet)
    assert (counts(port), env.peek()) == ({}, math.inf)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"env": None}, "simpy.Environment"),
        ({"nports": 0}, "nports"),
        ({"port_rate": -1}, "port_rate"),
        ({"port_rate": 0}, "needs a slot_time"),
        ({"buffer_size": -1}, "buffer_size"),
        ({"slot_time": 0}, "slot_time"),
        ({"lookahead": -1}, "lookahead"),
        ({"unit": 4}, "expected a setting"),
        ({"k": 5}, "k must be at most n"),
    ],
)
def test_a_bad_setting_is_refused_by_name(change, words):
    good = {"env": simpy.Environment(), "nports": 2, "port_rate": 1e6, "buffer_size": 5}
    with pytest.raises(ArgumentError, match=words):
        CodedPacketSwitch(**good | change)


def test_an_unset_out_is_named_and_the_run_can_go_on():
    env, port, sink = wired()
    port.out = None
    packets = offer(port, 3)
    with pytest.raises(ArgumentError, match="out is not set"):
        env.run()
    port.out = sink
    env.run()
    assert sink.packets == packets[1:]


def test_the_run_can_go_on_after_a_planner_errs():
    answers = iter(["nonsense"])

    def planner(sets, k):
        return next(answers, {0: sets[0][:k]})

    env, port, sink = wired(solver=planner)
    packets = offer(port, 3)
    with pytest.raises(PolicyError):
        env.run()
    env.run()
    assert sink.packets == packets


def test_a_placement_that_always_declines_ends_the_run_with_an_error():
    env, port, _ = wired(placement=lambda free, count: None)
    offer(port, 1)
    with pytest.raises(PolicyError, match="declined"):
        env.run(until=1e5)


def test_a_packet_can_be_put_straight_back():
    env, port, _ = wired(qlimit=1)
    port.out = port
    port.put(packet := Packet(payload=b"round and round"))
    env.run(until=21)
    assert counts(port) == {"offered": 11, "delivered": 10, "held": 1}
    assert packet.payload == b"round and round"


def test_flows_go_to_their_end_then_their_port_then_the_default():
    env = simpy.Environment()
    switch = CodedPacketSwitch(env, 2, 1e6, 10)
    with pytest.raises(ArgumentError, match=r"demux\.fib"):
        switch.put(Packet(size=1, flow_id="a"))
    with pytest.raises(ArgumentError, match="flow_id"):
        switch.put(Packet(size=1))
    switch.demux.fib = {"a": 1, "b": 1, "c": 7}
    end, link, default = Sink(env), Sink(env), Sink(env)
    switch.demux.ends["a"], switch.ports[1].out = end, link
    switch.put(Packet(size=1, flow_id="nowhere"))
    switch.demux.default = default
    for flow in "abcd":
        switch.put(Packet(size=1, flow_id=flow))
    env.run()
    flows = [[packet.flow_id for packet in sink.packets] for sink in (end, link, default)]
    assert flows == [["a"], ["b"], ["c", "d"]]
    assert (switch.stats()["unrouted"], switch.demux.packets_received) == (1, 5)


@pytest.mark.parametrize("n", [3, 4, 6])
def test_with_unlimited_links_the_memory_ports_set_the_pace(n):
    env = simpy.Environment()
    switch = CodedPacketSwitch(env, 8, 0, None, slot_time=1, units=16, n=n, k=3)
    for port in switch.ports * 200:
        port.out = Sink(env)
        offer(port, 1)
    env.run()
    fewest_slots = 8 * 200 * (n + 3) / 16
    assert fewest_slots <= env.now < 1.5 * fewest_slots


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    rate=st.sampled_from([0, 500, 20_000]),
    qlimit=st.sampled_from([None, 3]),
    options=st.fixed_dictionaries(
        {
            "lookahead": st.integers(0, 5),
            "capacity": st.sampled_from([4, 64]),
            "depth": st.sampled_from([None, 8]),
            "parity": st.sampled_from(["fixed", "adaptive"]),
            "flip_probability": st.sampled_from([0, 0.1]),
        }
    ),
)
def test_under_faults_order_and_bytes_hold_and_the_counts_add_up(seed, rate, qlimit, options):
    source, env = random.Random(seed), simpy.Environment()
    switch = CodedPacketSwitch(
        env, 3, rate, qlimit, slot_time=1, units=8, cell_bytes=128, seed=seed, **options
    )
    switch.demux.fib = [0, 1, 2]
    for port in switch.ports:
        port.out = Sink(env)
    for number in range(100):
        data = source.randbytes(source.randrange(600))
        switch.put(Packet(payload=data, sent=data, number=number, flow_id=source.randrange(3)))
        if source.random() < 0.04:
            switch.fail_unit(source.randrange(8))
        if pause := source.choice([0, 1, source.expovariate(0.2)]):
            env.run(until=env.now + pause)
        now = switch.stats()["packets"]
        assert number + 1 == sum(now[name] for name in ("delivered", "dropped", "lost", "held"))
    env.run()
    stats = switch.stats()
    assert json.loads(json.dumps(stats)) == stats
    assert stats["packets"]["held"] == stats["buffer"]["words_used"] == 0
    for flow, port in enumerate(switch.ports):
        left = port.out.packets
        assert len(left) == stats["ports"][flow]["delivered"]
        assert [p.number for p in left] == sorted({p.number for p in left})
        assert all(p.payload == p.sent and p.flow_id == flow for p in left)


def test_without_simpy_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "simpy", None)
    with pytest.raises(MissingExtraError, match=r"codedswitch\[sim\]"):
        CodedPort(None, slot_time=1)


def test_the_elements_load_only_on_request_and_never_load_ns_py():
    script = """
import sys, codedswitch.switch
assert not {"simpy", "codedswitch.switch.sim"} & set(sys.modules)
import simpy
from codedswitch.switch.sim import CodedPacketSwitch
CodedPacketSwitch(simpy.Environment(), 2, 1e6, 10)
assert "ns" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
