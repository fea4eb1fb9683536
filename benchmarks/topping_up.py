"""Would topping up parity through idle ports help? Run: python -m benchmarks.topping_up

The plain-Python model runs as a switch with and without it, on the same arrivals. These are
seeded counts, not timings.
"""

import statistics
from collections import deque

from codedswitch import plan_reads
from codedswitch.traffic import Workload, synthetic_packets
from tests.memory.model import Model

PORTS, CAPACITY, CELLS, SEEDS = 8, 1024, 20_000, 3


def top_up(model, queues, free):
    """Read k chunks of a stored cell and write it more parity, soonest to be read first."""
    for position in range(max(map(len, queues))):
        if len(free) <= model.k:
            return
        for queue in queues:
            cell = queue[position][0].cells[0] if position < len(queue) else None
            if cell is None or not cell.units or len(cell.units) == model.n:
                continue
            readable = [unit for unit in cell.units if unit in free]
            targets = sorted(free.difference(cell.units))
            if len(readable) >= model.k and targets:
                added = model.draw(targets, min(len(targets), model.n - len(cell.units)))
                free.difference_update(readable[: model.k], added)
                cell.units += added


def arrivals(workload):
    schedule = workload.scheduler()
    for batch in synthetic_packets(CELLS, size=64):
        ports, slots = schedule(batch)
        yield from zip(slots.tolist(), ports.tolist(), strict=True)


def simulate(units, k, workload, tops_up):
    """Return cells per slot and mean latency."""
    model = Model(
        units=units, n=2 * k, k=k, parity="adaptive", capacity=CAPACITY, seed=workload.seed
    )
    model.planner = lambda sets, k: plan_reads(sets, k=k).reads
    due, queues = deque(arrivals(workload)), [deque() for _ in range(PORTS)]
    reading, latencies = set(), []
    while due or any(queues):
        while due and due[0][0] <= model.slot:
            port = due.popleft()[1]
            if packet := model.write(1):
                queues[port].append((packet, model.slot))
        for port, queue in enumerate(queues):
            if queue and port not in reading:
                model.request(queue[0][0], port)
                reading.add(port)
        answers, read, written = model.step()
        for port, _, _ in answers:
            latencies.append(model.slot - queues[port].popleft()[1])
            reading.remove(port)
        if tops_up:
            top_up(model, queues, set(range(units)) - read - written)
    return len(latencies) / model.slot, statistics.fmean(latencies)


def main():
    print("units k arrivals rate: cells per slot and mean latency, without -> with")
    for units, k, pattern, rate in [
        (16, 3, "bernoulli", 8),
        (16, 3, "bursts", 2),
        (32, 2, "bernoulli", 8),
        (32, 2, "bernoulli", 6),
        (32, 2, "bursts", 5),
    ]:
        workloads = [Workload(rate=rate, arrivals=pattern, seed=seed) for seed in range(SEEDS)]
        means = []
        for tops_up in (False, True):
            runs = [simulate(units, k, workload, tops_up) for workload in workloads]
            throughput, latency = map(statistics.fmean, zip(*runs, strict=True))
            means.append(f"{throughput:.3f} {latency:.2f}")
        print(units, k, pattern, f"{rate}:", " -> ".join(means), flush=True)


if __name__ == "__main__":
    main()
