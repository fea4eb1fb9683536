"""The SimPy elements with classes, multicast, admission, read-ahead and real units."""

import json
import math
import random
from types import SimpleNamespace as Packet

import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

from codedswitch import Switch
from codedswitch.errors import ArgumentError
from codedswitch.switch.sim import CodedPacketSwitch, CodedPort, _nspy
from tests.switch.test_sim import Sink, counts, offer, wired


def wired_switch(nports, rate, qlimit=None, **options):
    env = simpy.Environment()
    switch = CodedPacketSwitch(env, nports, rate, qlimit, "s", **{"slot_time": 1} | options)
    switch.demux.fib = {number: number for number in range(nports)}
    for port in switch.ports:
        port.out = Sink(env)
    return env, switch


def flows(sink):
    return [packet.flow_id for packet in sink.packets]


def test_an_urgent_packet_overtakes_all_but_the_one_on_the_link():
    env, port, sink = wired(8, classes=2)
    for _ in range(3):
        port.put(Packet(size=100, flow_id=1))
    env.run(until=50)
    port.put(Packet(size=100, flow_id=0))
    env.run()
    assert (flows(sink), sink.times) == ([1, 0, 1, 1], [102, 202, 302, 402])
    urgent, bulk = port.stats()["classes"]
    assert (urgent["mean_latency"], urgent["max_latency"], urgent["peak_cells"]) == (152, 152, 1)
    assert (bulk["mean_latency"], bulk["max_latency"]) == ((102 + 302 + 402) / 3, 402)
    assert (bulk["delivered"], bulk["delivered_bytes"], bulk["peak_cells"]) == (3, 300, 3)


def test_a_long_packet_that_overtakes_is_read_early_enough_to_keep_the_link_busy():
    env, port, sink = wired(8, classes=2, cell_bytes=10)
    for size in 200, 10:
        port.put(Packet(size=size, flow_id=1))
    env.run(until=100)
    port.put(Packet(size=300, flow_id=0))
    env.run()
    assert [time - sink.times[0] for time in sink.times] == [0, 300, 310]


def test_round_robin_shares_the_links_bytes_by_weight():
    env, port, _ = wired(
        800, classes=2, scheduler="drr", weights=[3, 1], flow_classes=lambda p: int(p.size > 500)
    )
    offer(port, 900, size=400)
    offer(port, 300, size=1000)
    delivered = []
    for until in 1000, 4000:
        env.run(until=until)
        delivered.append([each["delivered_bytes"] for each in port.stats()["classes"]])
    shares = [after - before for before, after in zip(*delivered, strict=True)]
    assert shares == pytest.approx([225_000, 75_000], abs=1000)


def test_a_paused_class_waits_in_the_bank_while_the_others_leave():
    env, port, sink = wired(8, classes=3)
    port.pause(0)
    for flow in 0, 1, 2, 0:
        port.put(Packet(size=10, flow_id=flow))
    env.run()
    assert (flows(sink), port.stats()["buffer"]["cells_held"], env.peek()) == ([1, 2], 2, math.inf)
    port.pause()
    port.put(Packet(size=10, flow_id=1))
    port.resume(0)
    env.run()
    assert flows(sink) == [1, 2, 0, 0]
    port.resume()
    env.run()
    assert flows(sink) == [1, 2, 0, 0, 1]
    with pytest.raises(ArgumentError, match="traffic_class must be from 0 to 2"):
        port.pause(3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"classes": 2}, "with no flow_classes, a packet's flow_id must be from 0 to 1, got 7"),
        ({"classes": 2, "flow_classes": lambda packet: "gold"}, "flow_classes must be an integer"),
        ({"flow_classes": lambda packet: 1}, "flow_classes must be from 0 to 0"),
    ],
)
def test_a_packet_of_no_class_is_refused_by_name_and_uncounted(options, words):
    _, port, _ = wired(**options)
    with pytest.raises(ArgumentError, match=words):
        port.put(Packet(size=1, flow_id=7))
    assert counts(port) == {}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"read_ahaed": 2}, "read_ahaed"),
        ({"ports": 2}, "'ports'"),
        ({"classes": 9}, "classes must be from 1 to 8"),
        ({"flow_classes": {0: 1}}, "function of the packet"),
        ({"classes": 2, "scheduler": "drr", "weights": [1]}, "one number for each class"),
        ({"clock_mhz": 1000, "port_gbps": 100}, "takes the place of the rate"),
        ({"clock_mhz": 1000, "slot_time": 2}, "period of clock_mhz"),
    ],
)
def test_a_bad_switch_setting_is_refused_by_name(options, words):
    with pytest.raises(ArgumentError, match=words):
        CodedPort(simpy.Environment(), 1e9, **options)


def test_a_multicast_is_written_once_and_each_port_sends_an_object_of_its_own():
    env, switch = wired_switch(4, 8)
    switch.demux.fib["group"] = [3, 0, 1]
    switch.put(packet := Packet(payload=b"to all", flow_id="group", perhop_time={"before": 0}))
    env.run()
    left = [switch.ports[number].out.packets[0] for number in (3, 0, 1)]
    assert left[0] is packet
    assert [p.payload for p in left] == [b"to all"] * 3
    assert [list(p.perhop_time) for p in left] == [["before", f"s_{i}"] for i in (3, 0, 1)]
    buffer = switch.stats()["buffer"]
    assert (buffer["cells_written"], buffer["cells_read"]) == (1, 3)
    assert counts(switch) == {"offered": 3, "delivered": 3}


@pytest.mark.parametrize(
    ("options", "cause", "drops"),
    [
        ({"qlimit": 1}, "port_full", [1, 0]),
        ({"queue_limit": 1}, "queue_full", [1, 0]),
        ({"capacity": 1, "alpha": 1}, "buffer_full", [1, 1]),
    ],
)
def test_each_port_admits_its_own_copy_of_a_multicast(options, cause, drops):
    env, switch = wired_switch(2, 8, **options)
    switch.demux.fib["both"] = (0, 1)
    for flow in 0, "both":
        switch.put(Packet(size=10, flow_id=flow))
    env.run()
    assert [port[f"dropped_{cause}"] for port in switch.stats()["ports"]] == drops
    assert [len(port.out.packets) for port in switch.ports] == [1, 1 - drops[1]]


def test_a_multicast_reaches_an_element_that_the_model_swapped_in():
    env, switch = wired_switch(2, 8)
    switch.ports[0] = own = Sink(env)
    switch.demux.fib[0] = [0, 1]
    switch.put(Packet(size=10, flow_id=0))
    env.run()
    assert own.packets[0] is not switch.ports[1].out.packets[0]


@pytest.mark.parametrize(("route", "words"), [([0, 0], "once"), ([0, 2], "0 to 1"), ("0", "integ")])
def test_a_bad_route_is_refused_by_name_and_uncounted(route, words):
    _, switch = wired_switch(2, 8)
    switch.demux.fib[0] = route
    with pytest.raises(ArgumentError, match=rf"demux\.fib\[0\].*{words}"):
        switch.put(Packet(size=10, flow_id=0))
    assert (counts(switch), switch.demux.packets_received) == ({}, 0)


@pytest.mark.parametrize(("alpha", "queues"), [(1, 1), (1, 3), (0.5, 2)])
def test_saturated_queues_settle_at_the_dynamic_threshold(alpha, queues):
    _, switch = wired_switch(4, 8, alpha=alpha, buffer_mb=1, cell_bytes=1024)
    for port in switch.ports[:queues] * 600:
        offer(port, 1)
    for port in switch.stats()["ports"][:queues]:
        assert port["held"] == pytest.approx(alpha * 1024 / (1 + alpha * queues), abs=1)
        assert port["dropped"] == port["dropped_queue_full"] == 600 - port["held"]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"read_ahead": 4},
        {"placement": "scheduled"},
        {"classes": 2, "scheduler": "drr", "read_ahead": 2},
        {"port_gbps": 40, "placement": "scheduled"},
        {"port_gbps": 40, "classes": 2, "read_ahead": 3},
    ],
    ids=str,
)
def test_without_a_rate_packets_leave_in_the_slots_that_a_switch_gives(options):
    options = {"units": 6, "n": 1, "k": 1, "cell_bytes": 64, "capacity": 4000} | options
    source, model, expected = random.Random(2), Switch(ports=4, clock_mhz=1000, **options), {}
    env, switch = wired_switch(4, 0, clock_mhz=1000, flow_classes=lambda p: p.urgency, **options)
    for slot in range(4000):
        for number in range(source.choice([0, 0, 0, 3]) if slot % 1500 < 60 else 0):
            data, port = bytes(source.randrange(200)), source.randrange(4)
            urgency = source.randrange(model.classes)
            model.enqueue(data, port, (slot, number), urgency)
            if env.now < slot:
                env.run(until=slot)
            switch.put(Packet(payload=data, flow_id=port, urgency=urgency, name=(slot, number)))
        for departure in model.step():
            length = len(departure.payload)
            bits_in_last_cell = 8 * (max(length, 60) + 24) / max(1, math.ceil(length / 64))
            on_link = bits_in_last_cell / options.get("port_gbps", math.inf)
            expected[departure.tag] = pytest.approx(slot + max(1, on_link))
    env.run()
    sinks = [port.out for port in switch.ports]
    assert model.idle
    assert {p.name: t for s in sinks for p, t in zip(s.packets, s.times, strict=True)} == expected


def test_a_port_speed_counts_the_gap_between_frames_and_costs_no_event_for_each_slot():
    env = simpy.Environment()
    port = CodedPort(env, clock_mhz=1000, port_gbps=1)
    port.out = sink = Sink(env)
    offer(port, 11, size=1226)
    events = 0
    while env.peek() < math.inf:
        env.step()
        events += 1
    assert port.slot_time == 1e-9
    assert sink.times[0] == pytest.approx(1e-9 + 1250 * 8 / 1e9)
    assert sink.times[-1] - sink.times[0] == pytest.approx(10 * 1250 * 8 / 1e9)
    assert events < 60


@pytest.mark.parametrize("read_ahead", [1, 3])
def test_read_ahead_stages_no_more_than_its_cells_before_a_slow_link(read_ahead):
    env, port, sink = wired(8, read_ahead=read_ahead, memory="1r1w")
    offer(port, 20)
    staged = []
    for link_free in range(102, 2100, 100):
        env.run(until=link_free - 0.5)
        buffer = port.stats()["buffer"]
        staged.append(buffer["cells_read"] - len(sink.packets) - port.busy)
    env.run()
    assert max(staged) == read_ahead
    assert sink.times == [102 + 100 * number for number in range(20)]


@pytest.mark.parametrize("newer", [False, True])
def test_the_byte_limit_and_the_table_follow_the_version_of_ns_py(monkeypatch, newer):
    monkeypatch.setattr(_nspy.importlib.metadata, "version", lambda _: "0.10" if newer else "0.4.3")
    monkeypatch.setattr(_nspy, "follows_0_5", _nspy.follows_0_5.__wrapped__)
    env, port, _ = wired(qlimit=300, limit_bytes=True)
    offer(port, 4)
    assert counts(port)["held"] == (3 if newer else 2)
    assert CodedPacketSwitch(env, 2, 1e6, 5).demux.fib == ({} if newer else None)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    link=st.sampled_from([{"rate": 0}, {"rate": 900}, {"rate": 0, "port_gbps": 200}]),
    options=st.fixed_dictionaries(
        {
            "scheduler": st.sampled_from(["priority", "drr"]),
            "placement": st.sampled_from(["uniform", "scheduled"]),
            "read_ahead": st.sampled_from([1, 4]),
            "qlimit": st.sampled_from([None, 6]),
            "alpha": st.sampled_from([None, 0.5]),
            "queue_limit": st.sampled_from([None, 4]),
            "flip_probability": st.sampled_from([0, 0.1]),
        }
    ),
)
def test_with_every_feature_each_queue_keeps_its_order_and_the_counts_add_up(seed, link, options):
    source = random.Random(seed)
    options |= {"classes": 2, "clock_mhz": 1000, "cell_bytes": 128, "capacity": 64, "seed": seed}
    env, switch = wired_switch(3, flow_classes=lambda p: p.number % 2, **link, **options)
    switch.demux.fib[3] = [0, 2]
    for number in range(80):
        data = source.randbytes(source.randrange(600))
        switch.put(Packet(payload=data, sent=data, number=number, flow_id=source.randrange(4)))
        if source.random() < 0.02:
            switch.fail_unit(source.randrange(16))
        if source.random() < 0.2:
            port = source.choice(switch.ports)
            source.choice([port.pause, port.resume])(source.choice([0, 1, None]))
        if pause := source.choice([0, 1, source.expovariate(0.1)]):
            env.run(until=env.now + pause)
    for port in switch.ports:
        port.resume()
    env.run()
    stats = switch.stats()
    assert json.loads(json.dumps(stats)) == stats
    assert stats["packets"]["held"] == stats["buffer"]["words_used"] == 0
    for port, queues in zip(switch.ports, stats["queues"], strict=True):
        assert port.packets_received == sum(queue["offered"] for queue in queues)
        assert port.byte_size == 0
        assert all(packet.payload == packet.sent for packet in port.out.packets)
        for traffic_class, queue in enumerate(queues):
            left = [p.number for p in port.out.packets if p.number % 2 == traffic_class]
            assert (left, len(left)) == (sorted(set(left)), queue["delivered"])


@pytest.mark.parametrize("grain", [0.001, 64], ids=["no ties", "links that end with slots"])
@pytest.mark.parametrize("seed", range(8))
def test_looking_at_the_bank_changes_no_result(seed, grain):
    """Until someone looks, slots are put off to save events."""

    def run(look_at):
        source, seen = random.Random(seed), []
        options = {"classes": 2, "read_ahead": 1 + seed % 3, "cell_bytes": 128, "units": 8}
        env, switch = wired_switch(3, 512, 9, flow_classes=lambda p: int(p.size > 200), **options)
        for number in range(150):
            switch.put(
                Packet(size=source.uniform(0, 400) // grain * grain, flow_id=source.randrange(3))
            )
            if number == look_at:
                assert switch.bank.units == 8
            if source.random() < 0.7:
                env.run(until=env.now + source.expovariate(0.4))
            if number % 16 == 0:
                seen.append(switch.stats()["buffer"]["unit_writes"])
        env.run()
        return seen, [port.out.times for port in switch.ports], switch.stats()["queues"]

    assert run(0) == run(70) == run(None)
