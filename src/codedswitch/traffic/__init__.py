"""Packets in and out: captures, synthetic frames, and the workloads that time and route them."""

from typing import TYPE_CHECKING

from codedswitch._base.lazy import lazy_names

if TYPE_CHECKING:
    from codedswitch.traffic._batch import PacketBatch
    from codedswitch.traffic._capture import CaptureWarning
    from codedswitch.traffic._views import CaptureReader, CaptureWriter, synthetic_packets
    from codedswitch.traffic._workload import Workload

__all__ = [
    "CaptureReader",
    "CaptureWarning",
    "CaptureWriter",
    "PacketBatch",
    "Workload",
    "synthetic_packets",
]

# A name is loaded on first use, because some need numpy and a run from the command line does not.
if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(
        __name__,
        _batch=("PacketBatch",),
        _capture=("CaptureWarning",),
        _views=("CaptureReader", "CaptureWriter", "synthetic_packets"),
        _workload=("Workload",),
    )
