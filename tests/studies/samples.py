"""Made-up samples, for tests in which the right reading must be plain."""

from codedswitch.studies.trials._figures import Figures

_BLANK = Figures(*[0] * len(Figures._fields))


def sample(rate, latency=2.0, **figures):
    latencies = {"latency_mean": latency, "urgent_latency_mean": latency}
    return _BLANK._replace(cells_per_slot=rate, **latencies | figures)
