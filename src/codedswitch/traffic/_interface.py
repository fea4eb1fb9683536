"""What the traffic layer offers the layers above it. It loads numpy only on use."""

from typing import TYPE_CHECKING

from codedswitch._lazy import lazy_names
from codedswitch.traffic._columns import BATCH_PACKETS, Batch
from codedswitch.traffic._pcapng import PcapngWriter, capture_output
from codedswitch.traffic._source import InputCounts, Source, open_source, paths_of, source_of
from codedswitch.traffic._source_settings import DEFAULT_PACKETS, SourceSettings
from codedswitch.traffic._stages import Allowance
from codedswitch.traffic._workload import Workload

__all__ = [
    "BATCH_PACKETS",
    "DEFAULT_PACKETS",
    "Allowance",
    "Batch",
    "InputCounts",
    "PcapngWriter",
    "Schedule",
    "Source",
    "SourceSettings",
    "Workload",
    "capture_output",
    "open_source",
    "paths_of",
    "source_of",
    "viewed",
]

if TYPE_CHECKING:
    from codedswitch.traffic._batch import Schedule, viewed
else:
    __getattr__, __dir__ = lazy_names(__name__, _batch=("Schedule", "viewed"))
