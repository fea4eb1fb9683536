"""Timing contenders against each other."""

import statistics
import timeit
from collections.abc import Sequence

from codedswitch.studies.benchmark._case import Job

_SAMPLE_SECONDS = 0.002


def time_jobs(jobs: Sequence[Job], seconds: float) -> dict[str, float]:
    """Return each job's median nanoseconds per packet, over about `seconds` for each.

    The jobs take turns in short samples, so that noise and clock changes fall on all alike.
    """
    timers = [timeit.Timer(job.run) for job in jobs]
    first = [timer.timeit(1) for timer in timers]
    samples: list[list[float]] = [[once] if once > seconds else [] for once in first]
    turns = []
    for timer, taken in zip(timers, samples, strict=True):
        if not taken:
            once = min(timer.repeat(2, 1))
            calls = max(1, round(_SAMPLE_SECONDS / once))
            turns.append((timer, taken, calls, max(1, round(seconds / (calls * once)))))
    for turn in range(max((rounds for *_, rounds in turns), default=0)):
        for timer, taken, calls, rounds in turns:
            if turn < rounds:
                timer.timeit(calls // 8)  # brings the job's bytes and vector units back
                taken.append(timer.timeit(calls) / calls)
    return {
        job.name: 1e9 * statistics.median(taken) / job.packets
        for job, taken in zip(jobs, samples, strict=True)
    }
