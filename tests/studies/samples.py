"""Made-up samples, for tests in which the right reading must be plain."""

from codedswitch.studies._runs import Sample

_BLANK = Sample(*[0] * len(Sample._fields))


def sample(rate, latency=2.0, **figures):
    latencies = {"latency_mean": latency, "urgent_latency_mean": latency}
    return _BLANK._replace(cells_per_slot=rate, **latencies | figures)
