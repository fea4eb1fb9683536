"""Timing contenders against each other, on a machine that may be doing other work."""

import statistics
import time
import timeit
from collections.abc import Iterator, Sequence

from codedswitch.studies.benchmark._case import Job
from codedswitch.studies.trials._intervals import Estimate

# A turn outlasts the change of clock that the last job's vector instructions may have caused.
# A sample is far shorter than a time slice, so another program interrupts few of a turn's samples.
_TURN_SECONDS = 0.002
_SAMPLES_PER_TURN = 8
_FEWEST_TURNS = 6  # with fewer, even the two extremes are no 95% interval for the median


class _Turns:
    """One job's turns, each kept as the median of its samples, in nanoseconds per packet."""

    def __init__(self, job: Job, seconds: float) -> None:
        self._timer, self._packets = timeit.Timer(job.run, job.setup or "pass"), job.packets
        once = self._whole_run()
        if once < seconds:
            once = min(once, self._whole_run(), self._whole_run())
        calls = max(1, round(min(_TURN_SECONDS, seconds / _FEWEST_TURNS) / once))
        self._samples = min(calls, _SAMPLES_PER_TURN)
        self._calls = 1 if job.setup else round(calls / self._samples)
        self.count = max(_FEWEST_TURNS, round(seconds / (self._samples * self._calls * once)))
        self.times: list[float] = []

    def _whole_run(self) -> float:
        """Return the seconds of one run, with its set-up."""
        started = time.perf_counter()
        self._timer.timeit(1)
        return time.perf_counter() - started

    def take(self) -> None:
        if self._samples > 1:
            self._timer.timeit(self._calls)  # brings the job's bytes and vector units back
        cpu_before = time.process_time()
        seconds = statistics.median(self._timer.repeat(self._samples, self._calls))
        # A single run that outlasts a time slice is always interrupted, which CPU time leaves out.
        # That clock may be too coarse to have ticked.
        if cpu := time.process_time() - cpu_before:
            seconds = min(seconds, cpu / self._samples)
        self.times.append(1e9 * seconds / (self._calls * self._packets))


def median_of_samples(samples: Sequence[float]) -> Estimate:
    """Return the median, and a 95% interval for it that assumes no distribution.

    Each sample falls below the true median as a fair coin falls heads.
    """
    ordered, count = sorted(samples), len(samples)
    outside, ways, tail, allowed = 0, count, 1 + count, 2**count // 40
    while tail <= allowed:  # `tail` counts the ways for at most `outside` + 1 to fall below
        outside += 1
        ways = ways * (count - outside) // (outside + 1)
        tail += ways
    return Estimate(statistics.median(ordered), ordered[outside], ordered[-1 - outside])


def spread(figure: Estimate) -> float:
    """Return the wider side of an interval, as a share of its figure."""
    return max(figure.high - figure.mean, figure.mean - figure.low) / figure.mean


def rounds(jobs: Sequence[Job], seconds: float) -> Iterator[dict[str, Estimate]]:
    """Time each job for about `seconds` more, yield its nanoseconds per packet so far, and repeat.

    The jobs take turns, spaced evenly, so that noise and clock changes fall on all alike.
    """
    turns = {job.name: _Turns(job, seconds) for job in jobs}
    moments = [((i + 0.5) / own.count, own) for own in turns.values() for i in range(own.count)]
    moments.sort(key=lambda moment: moment[0])
    while True:
        for _, own in moments:
            own.take()
        yield {name: median_of_samples(own.times) for name, own in turns.items()}


def time_jobs(jobs: Sequence[Job], seconds: float) -> dict[str, float]:
    """Return each job's median nanoseconds per packet, from one round."""
    return {name: found.mean for name, found in next(rounds(jobs, seconds)).items()}
