"""Any mix of writes, requests, failures and flips: no wrong bytes, no leaked word, no hang."""

import contextlib
import random

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from codedswitch import BufferFullError, PacketBuffer
from codedswitch.errors import ArgumentError
from codedswitch.memory import PLACEMENTS

CELL_BYTES = 24
SLOTS_PER_OPERATION = 10
choices = st.integers(0, 2**16)
holds_packets = precondition(lambda machine: machine.held)


class BufferMachine(RuleBasedStateMachine):
    @initialize(
        placement=st.sampled_from(PLACEMENTS),
        memory=st.sampled_from(["1rw", "1r1w"]),
        scheme=st.sampled_from(["mds", "replication"]),
        parity=st.sampled_from([("fixed", 0), ("adaptive", 0), ("adaptive", 1)]),
        depth=st.sampled_from([None, 2, 5]),
        flip_probability=st.sampled_from([0, 0, 0.1]),
    )
    def build(self, parity, **options):
        self.buffer = PacketBuffer(
            units=8,
            n=4,
            k=2,
            cell_bytes=CELL_BYTES,
            parity=parity[0],
            min_parity=parity[1],
            **options,
        )
        guaranteed = 2 if parity[0] == "fixed" else parity[1]
        if options["scheme"] == "replication":
            guaranteed //= 2
        self.tolerance = -1 if options["flip_probability"] else guaranteed
        self.held, self.asked, self.faults = {}, {}, 0

    def pick(self, choice):
        return list(self.held)[choice % len(self.held)]

    def accept(self, deliveries):
        for delivery in deliveries:
            expected = self.asked.pop(delivery.tag)
            assert delivery.payload == (None if delivery.error else expected)
            assert delivery.error is None or self.faults > self.tolerance

    @rule(length=st.integers(0, 3 * CELL_BYTES), seed=choices)
    def write(self, length, seed):
        payload = random.Random(seed).randbytes(length)
        with contextlib.suppress(BufferFullError, ArgumentError):
            self.held[self.buffer.write(payload)] = payload

    @holds_packets
    @rule(choice=choices, keep=st.booleans())
    def request(self, choice, keep):
        handle, tag = self.pick(choice), object()
        self.asked[tag] = self.held[handle] if keep else self.held.pop(handle)
        self.buffer.request(handle, tag, keep)

    @holds_packets
    @rule(choice=choices)
    def free(self, choice):
        self.buffer.free(handle := self.pick(choice))
        del self.held[handle]

    @holds_packets
    @rule(choice=choices)
    def flip(self, choice):
        if addresses := list(self.buffer.locate(self.pick(choice))[0].values()):
            address = addresses[choice % len(addresses)]
            word = self.buffer.bank.peek(*address)
            self.buffer.bank.poke(*address, bytes([word[0] ^ 1 << choice % 8]) + word[1:])
            self.faults += 1

    @rule(unit=st.integers(0, 40))
    def fail_now_and_then(self, unit):
        if unit < 8:
            self.buffer.fail_unit(unit)
            # In a full bank, a waiting cell may find no room on the units that remain.
            self.faults += 1 if self.buffer.config["depth"] > 5 else 3

    @rule()
    def step(self):
        self.accept(self.buffer.step())

    @invariant()
    def words_add_up(self):
        stats = self.buffer.stats()
        assert stats["words_used"] == sum(stats["unit_words"])
        assert max(stats["unit_words"]) <= self.buffer.config["depth"]
        chunks = [a for h in self.held for cell in self.buffer.locate(h) for a in cell.values()]
        assert len(set(chunks)) == len(chunks) <= stats["words_used"]

    def teardown(self):
        if not hasattr(self, "buffer"):
            return
        while self.held:
            self.request(0, keep=False)
        operations = self.buffer.stats()["cells_waiting"] + 3 * 3 * len(self.asked)
        for _ in range(SLOTS_PER_OPERATION * operations):
            if not self.buffer.idle:
                self.step()
        stats = self.buffer.stats()
        assert (self.asked, stats["words_used"], stats["cells_held"]) == ({}, 0, 0)


TestBufferMachine = BufferMachine.TestCase
TestBufferMachine.settings = settings(max_examples=120, stateful_step_count=60)
