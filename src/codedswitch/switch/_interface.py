"""What the switch offers the other layers beyond its public names."""

from codedswitch.switch._settings import (
    RUN_GROUPS,
    RunSettings,
    Setup,
    SwitchSettings,
    TraceFile,
    setup_from,
    workload_from,
)
from codedswitch.switch.harness._audit import WeakestCell
from codedswitch.switch.harness._bottleneck import bandwidth_ceiling
from codedswitch.switch.harness._flight import SLOT_LOG_COLUMNS, Slot
from codedswitch.switch.harness._recovery import recovery_doubt
from codedswitch.switch.harness._replay import Observers, Replay
from codedswitch.switch.harness._report import (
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
from codedswitch.switch.harness._run import run
from codedswitch.switch.harness._span import STEADY_SLOTS
from codedswitch.switch.harness._wording import describe_code, describe_memory

__all__ = [
    "RUN_GROUPS",
    "SLOT_LOG_COLUMNS",
    "STEADY_SLOTS",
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
    "WeakestCell",
    "bandwidth_ceiling",
    "describe_code",
    "describe_memory",
    "recovery_doubt",
    "run",
    "setup_from",
    "workload_from",
]
