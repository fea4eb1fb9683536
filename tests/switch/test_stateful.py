"""Any mix of packets, pauses, failures and flips: order holds, counts add up, nothing hangs."""

import random
from collections import Counter, defaultdict, deque

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from codedswitch import BufferFullError, Switch, plan_reads
from codedswitch.errors import ArgumentError
from codedswitch.memory import PLACEMENTS

PORTS, UNITS, CELL_BYTES = 3, 8, 24
SLOTS_PER_CELL = 40
choices = st.integers(0, 2**16)
ports = st.integers(0, PORTS - 1)


def python_planner(sets, k):
    return plan_reads(sets, k=k).reads


class SwitchMachine(RuleBasedStateMachine):
    @initialize(
        placement=st.just("scheduled") | st.sampled_from(PLACEMENTS),
        memory=st.sampled_from(["1rw", "1r1w"]),
        parity=st.sampled_from([("fixed", 0), ("adaptive", 0), ("adaptive", 1)]),
        solver=st.sampled_from(["auto", "auto", python_planner]),
        depth=st.sampled_from([None, 3, 10]),
        flip_probability=st.sampled_from([0, 0, 0.2]),
        classes=st.integers(1, 3),
        scheduler=st.sampled_from(["priority", "drr"]),
        read_ahead=st.sampled_from([1, 2, 64]),
        alpha=st.sampled_from([None, 0.5]),
        queue_limit=st.sampled_from([None, 5]),
        port_gbps=st.sampled_from([None, 15]),
    )
    def build(self, parity, **options):
        code = {"n": 4, "k": 2, "parity": parity[0], "min_parity": parity[1]}
        self.switch = Switch(
            ports=PORTS, units=UNITS, cell_bytes=CELL_BYTES, clock_mhz=125, **code, **options
        )
        self.options, self.tolerance = options, 2 if parity[0] == "fixed" else parity[1]
        self.queues, self.counts = defaultdict(deque), Counter()
        self.may_still_leave = {}  # from each paused queue

    def accept(self, departures):
        stats = self.switch.stats()
        for departure in departures:
            queue = departure.port, departure.tag[0]
            tag, payload = self.queues[queue].popleft()
            assert departure.tag is tag
            assert departure.payload == (None if departure.error else payload)
            self.counts["lost" if departure.error else "delivered"] += 1
            if departure.error:
                assert len(stats["failed_units"]) + stats["checksum_failures"] > self.tolerance
            if queue in self.may_still_leave:
                self.may_still_leave[queue] -= 1
                assert self.may_still_leave[queue] >= 0

    @rule(
        length=st.integers(0, 4 * CELL_BYTES),
        outputs=st.lists(ports, min_size=1, unique=True),
        choice=choices,
        times=st.integers(1, 4),
    )
    def enqueue(self, length, outputs, choice, times):
        rng = random.Random(choice)
        for _ in range(times):
            payload, tag = rng.randbytes(length), [rng.randrange(self.switch.classes)]
            try:
                takers = self.switch.enqueue(payload, outputs, tag, traffic_class=tag[0])
            except (BufferFullError, ArgumentError):
                takers = []
            for port in takers:
                self.queues[port, tag[0]].append((tag, payload))
            self.counts.update(offered=len(outputs), dropped=len(outputs) - len(takers))

    @rule(port=ports, choice=choices)
    def pause_or_resume(self, port, choice):
        queue = port, choice % self.switch.classes
        if self.may_still_leave.pop(queue, None) is None:
            self.switch.pause(*queue)
            self.may_still_leave[queue] = self.options["read_ahead"]
        else:
            self.switch.resume(*queue)

    @rule(unit=st.integers(0, 2 * UNITS))
    def fail_now_and_then(self, unit):
        if unit < UNITS:
            self.switch.fail_unit(unit)

    @rule(slots=st.integers(1, 6))
    def step(self, slots):
        for _ in range(slots):
            departures = self.switch.step()
            assert len({d.port for d in departures}) == len(departures)
            self.accept(departures)

    @rule()
    def run_until_idle(self):
        for _ in range(SLOTS_PER_CELL * sum(p["cells"] for p in self.switch.stats()["ports"])):
            if self.switch.idle:
                break
            self.accept(self.switch.step())
        assert self.switch.idle
        assert {queue for queue, held in self.queues.items() if held} <= set(self.may_still_leave)

    @invariant()
    def counts_add_up(self):
        stats = self.switch.stats()
        for name in ("offered", "delivered", "dropped", "lost"):
            assert sum(port[name] for port in stats["ports"]) == self.counts[name]
            assert sum(each[name] for each in stats["classes"]) == self.counts[name]
        for queue, held in self.queues.items():
            assert self.switch.queued(*queue) == len(held)
            cells = sum(max(1, -(-len(payload) // CELL_BYTES)) for _, payload in held)
            assert cells <= (self.options["queue_limit"] or cells)
        assert stats["words_used"] == sum(stats["unit_words"])
        assert max(stats["unit_words"]) <= self.switch.bank.depth

    def teardown(self):
        if not hasattr(self, "switch"):
            return
        self.may_still_leave.clear()
        for port in range(PORTS):
            self.switch.resume(port)
        self.run_until_idle()
        stats = self.switch.stats()
        assert (stats["words_used"], stats["cells_held"], stats["open_requests"]) == (0, 0, 0)


TestSwitchMachine = SwitchMachine.TestCase
TestSwitchMachine.settings = settings(max_examples=80, stateful_step_count=40)


@pytest.mark.parametrize("placement", ["uniform", "scheduled"])
def test_a_multicast_can_lose_one_copy_long_after_another_has_left(placement):
    switch = Switch(ports=2, units=1, n=1, k=1, placement=placement)
    switch.pause(0)
    switch.enqueue(b"both", [0, 1])
    assert [d.payload for d in switch.drain()] == [b"both"]
    switch.enqueue(b"takes the place of the copy that left", 1)
    assert len(switch.drain()) == 1
    switch.fail_unit(0)
    switch.resume(0)
    assert [(d.port, d.payload) for d in switch.drain()] == [(0, None)]
