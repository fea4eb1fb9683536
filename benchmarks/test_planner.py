"""The planner against CP-SAT on one worker, and against greedy, in turns. Run with -s."""

import json
import math
import subprocess
import sys
import time
from statistics import median

import numpy as np
import pytest

from codedswitch.planning import count_served, plan_reads
from codedswitch.planning._batch import count_with_proof
from tests.planning.oracle import cpsat_optimum, uniform_layouts

ROUNDS = 5


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def race(benchmark, ours, *, units, load, trials, shared_trials):
    """Return how many times faster `ours` is per instance, and print it.

    Every round has fresh instances, so that the branch predictor cannot learn them. CP-SAT
    solves the first `shared_trials` of each round, and its time includes building the model.
    """
    cpsat_optimum([[0, 1, 2]], 3)  # leaves the import out of the times
    batches = iter(
        uniform_layouts(seed, trials=trials, load=load, units=units, n=4) for seed in range(ROUNDS)
    )
    our_times, their_times = [], []

    def their_turn():
        layouts = next(batches)
        shared = layouts[:shared_trials].tolist()
        seconds, optima = timed(lambda: [cpsat_optimum(sets, 3) for sets in shared])
        their_times.append(seconds / shared_trials)
        return (layouts, optima), {}

    def our_turn(layouts, optima):
        seconds, served = timed(ours, layouts)
        our_times.append(seconds / trials)
        assert list(served[:shared_trials]) == optima

    benchmark.pedantic(our_turn, setup=their_turn, rounds=ROUNDS)
    ratio = np.mean(their_times) / np.mean(our_times)
    benchmark.extra_info["times_cpsat"] = ratio
    print(
        f"\nN={units} L={load}: {np.mean(our_times) * 1e6:,.2f} us per instance, "
        f"CP-SAT {np.mean(their_times) * 1e3:,.2f} ms, ratio {ratio:,.1f}"
    )
    return ratio


@pytest.mark.parametrize(
    ("units", "load", "trials", "target"),
    [(16, 8, 20_000, 3000), (32, 16, 5000, 500), (64, 32, 200, 20)],
)
def test_count_served_beats_cpsat(benchmark, units, load, trials, target):
    def proven_counts(layouts):
        served, proven = count_with_proof(layouts, k=3)
        assert proven.all()
        return served

    ratio = race(benchmark, proven_counts, units=units, load=load, trials=trials, shared_trials=40)
    assert ratio >= target


def test_auto_takes_at_most_twice_cpsats_time_on_a_crowded_bank(benchmark):
    def proven_counts(layouts):
        plans = [plan_reads(sets, k=3) for sets in layouts]
        assert all(plan.optimal for plan in plans)
        return [plan.served for plan in plans]

    assert race(benchmark, proven_counts, units=64, load=64, trials=8, shared_trials=8) >= 0.5


def test_the_consecutive_solver_grows_no_faster_than_l_log_l(benchmark):
    def cost(load):
        """Seconds per L log L. Each size handles as many requests in all, from the same memory."""
        starts = np.random.default_rng(0).integers(2 * load, size=(500_000 // load, load, 1))
        layouts = starts + np.arange(4)
        seconds = min(timed(count_served, layouts, k=3, solver="consecutive")[0] for _ in range(5))
        return seconds / len(layouts) / (load * math.log(load))

    costs = benchmark.pedantic(lambda: [cost(load) for load in (1000, 10_000, 100_000)], rounds=1)
    print("\nns per L ln L at L = 1e3, 1e4, 1e5:", *(f"{1e9 * value:.1f}" for value in costs))
    assert max(costs[1:]) <= 1.25 * costs[0]  # the margin is for timing noise


@pytest.mark.parametrize(
    ("flags", "most_time", "least_rate"),
    [
        ("--ports 64 --units 256 -k 8 -n 16 --parity adaptive --packets 20000", 4, 14.8),
        ("--ports 64 --units 512 -k 4 -n 5 --cell-bytes 256", 3, 54.2),
    ],
    ids=["adaptive", "small-cells"],
)
def test_auto_costs_a_few_times_greedy_on_a_large_switch(benchmark, flags, most_time, least_rate):
    reports = {"greedy": [], "auto": []}

    def turn(solver):
        command = [sys.executable, "-m", "codedswitch", "run", "--json", "--solver", solver]
        reports[solver].append(json.loads(subprocess.check_output(command + flags.split())))

    benchmark.pedantic(lambda: turn("auto"), setup=lambda: turn("greedy"), rounds=ROUNDS)
    seconds = {solver: median(run["seconds"] for run in runs) for solver, runs in reports.items()}
    rate = {solver: runs[0]["steady_cells_per_slot"] for solver, runs in reports.items()}
    benchmark.extra_info["times_greedy"] = ratio = seconds["auto"] / seconds["greedy"]
    print(
        f"\n{flags}: auto takes {ratio:.1f} times greedy's {seconds['greedy']:.3f} s, "
        f"for {rate['auto']:.2f} against {rate['greedy']:.2f} cells a slot"
    )
    assert ratio <= most_time
    assert rate["auto"] >= least_rate
