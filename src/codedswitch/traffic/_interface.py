"""What the traffic layer offers the layers above it. Nothing here imports numpy."""

from codedswitch.traffic._columns import BATCH_PACKETS, Batch
from codedswitch.traffic._pcapng import PcapngWriter, capture_output
from codedswitch.traffic._source import InputCounts, Source, open_source, source_of
from codedswitch.traffic._source_settings import DEFAULT_PACKETS, SourceSettings
from codedswitch.traffic._workload import Workload

__all__ = [
    "BATCH_PACKETS",
    "DEFAULT_PACKETS",
    "Batch",
    "InputCounts",
    "PcapngWriter",
    "Source",
    "SourceSettings",
    "Workload",
    "capture_output",
    "open_source",
    "source_of",
]
