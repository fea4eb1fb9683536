"""What the traffic layer offers the layers above it. It loads numpy only on use."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names
from codedswitch.traffic._columns import BATCH_PACKETS, Batch
from codedswitch.traffic._hosts import Link
from codedswitch.traffic._pcapng import PcapngWriter, capture_output
from codedswitch.traffic._source import InputCounts, Source, open_source, paths_of, source_of
from codedswitch.traffic._source_settings import DEFAULT_PACKETS, SourceSettings
from codedswitch.traffic._stages import Allowance
from codedswitch.traffic._table_workload import TableWorkload, has_table, table_workload
from codedswitch.traffic._workload import Workload

__all__ = [
    "BATCH_PACKETS",
    "DEFAULT_PACKETS",
    "Allowance",
    "Batch",
    "InputCounts",
    "KeptBatch",
    "Link",
    "PcapngWriter",
    "Schedule",
    "Source",
    "SourceSettings",
    "TableWorkload",
    "Workload",
    "capture_output",
    "has_table",
    "open_source",
    "paths_of",
    "routed",
    "source_of",
    "table_workload",
    "wire_bytes",
]

if TYPE_CHECKING:
    from codedswitch.traffic._batch import KeptBatch, Schedule, routed, wire_bytes
else:
    __getattr__, __dir__ = lazy_names(
        __name__, _batch=("KeptBatch", "Schedule", "routed", "wire_bytes")
    )
