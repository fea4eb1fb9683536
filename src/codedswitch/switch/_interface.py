"""What the switch offers the other layers beyond its public names."""

from codedswitch.switch._bottleneck import bandwidth_ceiling
from codedswitch.switch._flight import TRACE_COLUMNS, Slot
from codedswitch.switch._replay import Observers, Replay
from codedswitch.switch._report import (
    Faults,
    Latency,
    MemoryReport,
    Overhead,
    PacketCounts,
    QueueReport,
    RunReport,
    StageTime,
    TraceReport,
)
from codedswitch.switch._run import run
from codedswitch.switch._settings import (
    FRAME_GAP_BYTES,
    RUN_GROUPS,
    RunSettings,
    Setup,
    SwitchSettings,
    TraceFile,
    setup_from,
    workload_from,
)
from codedswitch.switch._span import STEADY_SLOTS

__all__ = [
    "FRAME_GAP_BYTES",
    "RUN_GROUPS",
    "STEADY_SLOTS",
    "TRACE_COLUMNS",
    "Faults",
    "Latency",
    "MemoryReport",
    "Observers",
    "Overhead",
    "PacketCounts",
    "QueueReport",
    "Replay",
    "RunReport",
    "RunSettings",
    "Setup",
    "Slot",
    "StageTime",
    "SwitchSettings",
    "TraceFile",
    "TraceReport",
    "bandwidth_ceiling",
    "run",
    "setup_from",
    "workload_from",
]
