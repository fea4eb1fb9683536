"""The codec benchmark: our kernels beside other libraries."""

from codedswitch.studies.benchmark._bench import bench
from codedswitch.studies.benchmark._report import BenchResult
from codedswitch.studies.benchmark._settings import BenchSettings

__all__ = ["BenchResult", "BenchSettings", "bench"]
