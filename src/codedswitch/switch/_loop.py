"""The C loop that replays batches through a switch, and the score that it keeps."""

from typing import Any, NamedTuple

from codedswitch._native import check, create, ffi, lib
from codedswitch.switch._engine import ALL, SwitchEngine
from codedswitch.switch._flight import OUTCOMES, Flight, Trace
from codedswitch.switch._report import Latency, PacketCounts, latency_of

NEVER = 2**64 - 1


class Score(NamedTuple):
    """What became of the copies for one port, one class, or all."""

    packets: PacketCounts
    delivered_bytes: int
    drop_share: float
    """Of the copies that came after the warm-up."""
    latency: Latency


class Loop:
    def __init__(self, engine: SwitchEngine, warmup: int, trace: Trace | None) -> None:
        self._engine, self.trace = engine, trace
        arguments = (engine.owner, warmup, trace.native if trace else ffi.NULL)
        self._native = create("cs_replay", lib.cs_replay_create, lib.cs_replay_destroy, *arguments)
        self._state, self._steps = ffi.new("cs_replay_state *"), ffi.new("uint64_t *", NEVER)

    @property
    def steps(self) -> int:
        """The slots that `run` may still step."""
        return int(self._steps[0])

    @steps.setter
    def steps(self, count: int) -> None:
        self._steps[0] = count

    def run(self, flight: Flight | None, stop_slot: int) -> bool:
        """Run for a short while. True once the flight has entered, or with None, all has left."""
        batch = ffi.NULL if flight is None else flight.native
        if self._engine.all_native:
            status = lib.cs_replay_run(self._native, batch, stop_slot, self._steps, self._state)
        else:
            status = self._run_one_slot(batch, stop_slot)
        if status == lib.CS_ERR_LIMIT and flight is not None:
            self._engine.check_write(status, flight.next_length)
        check(status)
        return bool(self._state[0] == lib.CS_REPLAY_STARVED)

    def _run_one_slot(self, batch: Any, stop_slot: int) -> Any:
        status = lib.cs_replay_admit(self._native, batch, stop_slot, self._state)
        if status or self._state[0] != lib.CS_REPLAY_READY:
            return status
        self._engine.run_slot()
        status = lib.cs_replay_settle(self._native)
        self._engine.require_progress()
        self.steps -= 1
        return status

    def delivered_bytes(self) -> int:
        return int(lib.cs_replay_score(self._native, ALL, ALL).delivered_bytes)

    def score(self, port: int = ALL, traffic_class: int = ALL) -> Score:
        own = lib.cs_replay_score(self._native, port, traffic_class)
        counts = {name: own.outcomes[code] for name, code in OUTCOMES.items()}
        packets: Any = {"offered": sum(counts.values()), **counts}
        latency = latency_of(
            own.timed,
            own.latency_sum,
            lambda rank: lib.cs_replay_latency(self._native, port, traffic_class, rank),
        )
        drop_share = own.measured_drops / own.measured if own.measured else 0.0
        return Score(packets, own.delivered_bytes, drop_share, latency)
