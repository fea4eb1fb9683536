"""Packets in and out: captures, synthetic frames, and the workloads that time and route them."""

from codedswitch.traffic._batch import PacketBatch
from codedswitch.traffic._reader import CaptureReader, CaptureWarning
from codedswitch.traffic._synthetic import synthetic_packets
from codedswitch.traffic._workload import Workload
from codedswitch.traffic._writer import CaptureWriter

__all__ = [
    "CaptureReader",
    "CaptureWarning",
    "CaptureWriter",
    "PacketBatch",
    "Workload",
    "synthetic_packets",
]
