"""The C loops that replay and verify, and the score that they keep."""

import abc
from collections.abc import Callable
from typing import Any, NamedTuple

from codedswitch._base.native import check, create, ffi, lib
from codedswitch.memory._interface import Engine
from codedswitch.switch._engine import ALL, PortTime, SwitchEngine
from codedswitch.switch.harness._flight import OUTCOMES, Flight, SlotLog
from codedswitch.switch.harness._report import Latency, PacketCounts, latency_of

NEVER = 2**64 - 1


class Score(NamedTuple):
    """What became of the copies for one port, one class, or all."""

    packets: PacketCounts
    delivered_bytes: int
    drop_share: float
    """Of the copies that came after the warm-up."""
    latency: Latency

    @classmethod
    def of(cls, native: Any, ranked: Callable[[int], int]) -> "Score":
        counts = {name: native.outcomes[code] for name, code in OUTCOMES.items()}
        packets: Any = {"offered": sum(counts.values()), **counts}
        drop_share = native.measured_drops / native.measured if native.measured else 0.0
        latency = latency_of(native.timed, native.latency_sum, ranked)
        return cls(packets, native.delivered_bytes, drop_share, latency)


class Loop(abc.ABC):
    """Runs whole turns in C, or under a Python policy one slot at a time."""

    def __init__(self, engine: Engine, native: Any, run: Any, admit: Any) -> None:
        self.engine, self._native, self._run, self._admit = engine, native, run, admit
        self._state, self._steps = ffi.new("cs_replay_state *"), ffi.new("uint64_t *", NEVER)

    @abc.abstractmethod
    def _settle(self) -> int: ...

    @abc.abstractmethod
    def score(self) -> Score: ...

    def port_times(self) -> list[PortTime]:
        return []

    @property
    def steps(self) -> int:
        """The slots that it may still step."""
        return int(self._steps[0])

    @steps.setter
    def steps(self, count: int) -> None:
        self._steps[0] = count

    @property
    def starved(self) -> bool:
        """True if the last turn used up its input, or with none, emptied the memory."""
        return bool(self._state[0] == lib.CS_REPLAY_STARVED)

    def _turn(self, feed: Any, stop_slot: int) -> int:
        if self.engine.all_native:
            return int(self._run(self._native, feed, stop_slot, self._steps, self._state))
        status: int = self._admit(self._native, feed, stop_slot, self._state)
        if status or self._state[0] != lib.CS_REPLAY_READY:
            return status
        self.engine.run_slot()
        status = self._settle()
        self.engine.require_progress()
        self.steps -= 1
        return status


class SwitchLoop(Loop):
    engine: SwitchEngine

    def __init__(self, engine: SwitchEngine, warmup: int, slot_log: SlotLog | None) -> None:
        self.slot_log = slot_log
        arguments = (engine.owner, warmup, slot_log.native if slot_log else ffi.NULL)
        native = create("cs_replay", lib.cs_replay_create, lib.cs_replay_destroy, *arguments)
        super().__init__(engine, native, lib.cs_replay_run, lib.cs_replay_admit)

    def run(self, flight: Flight | None, stop_slot: int) -> None:
        status = self._turn(ffi.NULL if flight is None else flight.native, stop_slot)
        if status == lib.CS_ERR_LIMIT and flight is not None:
            self.engine.check_write(status, flight.next_length)
        check(status)

    def _settle(self) -> int:
        return int(lib.cs_replay_settle(self._native))

    def port_times(self) -> list[PortTime]:
        return self.engine.port_times()

    @property
    def met_full_buffer(self) -> bool:
        return bool(lib.cs_replay_met_full_buffer(self._native))

    def score(self, port: int = ALL, traffic_class: int = ALL) -> Score:
        queues = (self._native, port, traffic_class)
        return Score.of(
            lib.cs_replay_score(*queues), lambda rank: lib.cs_replay_latency(*queues, rank)
        )
