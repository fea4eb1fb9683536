"""The C switch, driven as a buffer is."""

from typing import Any, NamedTuple, TypedDict

from codedswitch._base.arguments import integer
from codedswitch._base.native import check, ffi, lib
from codedswitch._settings.declaring import plain
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings, Engine
from codedswitch.switch._settings import SCHEDULERS, SwitchSettings

ALL: int = lib.CS_ALL
FOR_EVER = 2**64 - 1


class QueueStats(TypedDict):
    """Every copy of a multicast counts. `packets` and `cells` are those queued now."""

    offered: int
    delivered: int
    dropped: int
    lost: int
    delivered_bytes: int
    latency_sum: int
    latency_max: int
    packets: int
    cells: int
    peak_cells: int


class PortTime(NamedTuple):
    """Slots in which a port was sending, and in which it had nothing to send."""

    busy: float
    empty: int
    bytes_sent: float


class SwitchEngine(Engine):
    _RESULT = "cs_departure"

    def __init__(
        self, buffer: BufferSettings, switch: SwitchSettings, ports: int, classes: int
    ) -> None:
        self.switch_settings = switch
        self.ports = integer("ports", ports, 1, lib.CS_MAX_PORTS)
        self.classes = integer("classes", classes, 1, lib.CS_MAX_CLASSES)
        if switch.weights is not None and len(switch.weights) != self.classes:
            counts = f"{len(switch.weights)} for {self.classes}"
            raise ArgumentError(f"weights must have one number for each class, got {counts}")
        super().__init__(buffer)

    def _create(self) -> tuple[Any, Any]:
        own = self.switch_settings
        config = {
            "ports": self.ports,
            "classes": self.classes,
            "scheduler": SCHEDULERS.index(own.scheduler),
            "weights": own.weights or (),
            "read_ahead": own.read_ahead,
            "queue_limit": own.queue_limit or 0,
            "alpha": own.alpha or 0,
            "link_bytes_per_slot": own.link_bytes_per_slot or 0,
        }
        switch = self.settings.create("cs_switch", ffi.new("cs_switch_config *", config))
        check(lib.cs_switch_set_framing(switch, own.framing))
        return switch, lib.cs_switch_buffer(switch)

    def _calls(self) -> tuple[str, ...]:
        return "cs_switch_step", "cs_switch_multicast"

    def _begin(self) -> None:
        check(lib.cs_switch_begin(self.owner))

    def _finish(self) -> None:
        lib.cs_switch_finish(self.owner, self._results, self.count)

    @property
    def idle(self) -> bool:
        return bool(lib.cs_switch_idle(self.owner))

    def skip(self, most: int) -> int:
        return int(lib.cs_switch_skip(self.owner, most))

    def skip_quiet_slots(self) -> None:
        self.skip(FOR_EVER)

    def pause(self, port: int, traffic_class: int, paused: bool) -> None:
        if status := lib.cs_switch_pause(self.owner, port, traffic_class, paused):
            check(status)

    def queue_stats(self, port: int = ALL, traffic_class: int = ALL) -> QueueStats:
        native = ffi.new("cs_queue_stats *")
        check(lib.cs_switch_get_queue_stats(self.owner, port, traffic_class, native))
        stats: Any = {name: getattr(native, name) for name in QueueStats.__annotations__}
        return stats  # type: ignore[no-any-return]

    def port_times(self) -> list[PortTime]:
        times = (lib.cs_switch_port_time(self.owner, port) for port in range(self.ports))
        return [PortTime(time.busy, time.empty, time.bytes) for time in times]

    def _limit(self, length: int) -> str:
        limit, cell_bytes = self.switch_settings.queue_limit, self.settings.cell_bytes
        if limit is not None and limit < self.capacity and length > limit * cell_bytes:
            return f"the queue_limit is {limit} cells of {cell_bytes} bytes"
        return super()._limit(length)

    def stats(self) -> dict[str, Any]:
        return super().stats() | {
            "ports": [self.queue_stats(port=port) for port in range(self.ports)],
            "classes": [self.queue_stats(traffic_class=each) for each in range(self.classes)],
        }

    def config(self) -> dict[str, Any]:
        return super().config() | plain(self.switch_settings)
