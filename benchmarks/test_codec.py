"""The codec against its peers, as `codedswitch bench` measures it. Run with -s."""

import statistics

import pytest

from codedswitch.codec import available_kernels
from codedswitch.studies.benchmark._batches import batch_jobs, new_arenas
from codedswitch.studies.benchmark._bench import BLOCK_BYTES, CODES, OPERATIONS, SIZES, time_jobs
from codedswitch.studies.benchmark._calls import call_jobs, most_erasures
from codedswitch.studies.benchmark._case import OURS, Case

SECONDS = 0.1


def grid(operation, sizes=SIZES):
    return [Case(operation=operation, n=n, k=k, packet_bytes=s) for n, k in CODES for s in sizes]


def ratios(benchmark, races):
    """For each list of jobs, return the fastest peer's time over ours, from interleaved turns."""
    found = []

    def run_all():
        for jobs in races:
            times = time_jobs([job for job in jobs if job.name != "memcpy"], SECONDS)
            ours = times.pop(OURS)
            found.append(min(times.values()) / ours)

    benchmark.pedantic(run_all, rounds=1)
    benchmark.extra_info["times_fastest_peer"] = found
    print(f"\ngeometric mean {statistics.geometric_mean(found):.2f}, lowest {min(found):.2f}")
    return found


def test_encode_batch_against_isal(benchmark):
    found = ratios(benchmark, map(batch_jobs, grid("encode")))
    assert statistics.geometric_mean(found) >= 2.5
    assert min(found) >= 1.0


def test_decode_batch_against_isal(benchmark):
    assert statistics.geometric_mean(ratios(benchmark, map(batch_jobs, grid("decode")))) >= 2.0


@pytest.mark.parametrize("operation", OPERATIONS)
def test_large_blocks_against_isal(benchmark, operation):
    cases = [
        Case(operation=operation, n=n, k=k, packet_bytes=BLOCK_BYTES, erasures=most_erasures(n, k))
        for n, k in CODES
    ]
    assert min(ratios(benchmark, map(batch_jobs, cases))) >= 1.0


@pytest.mark.parametrize("operation", OPERATIONS)
def test_single_calls_against_python_libraries(benchmark, operation):
    races = (call_jobs(case, peers=("pyeclib", "zfec", "leopard")) for case in grid(operation))
    assert min(ratios(benchmark, races)) >= 1.0


@pytest.fixture(scope="module", params=["cache", "memory"])
def arenas(request):
    return new_arenas() if request.param == "memory" else None


@pytest.mark.parametrize("kernel", available_kernels())
@pytest.mark.parametrize("size", [64, 1500])
@pytest.mark.parametrize("erasures", ["encode", 0, 1, 2])
@pytest.mark.benchmark(max_time=0.1)
def test_batch_time(benchmark, kernel, size, erasures, arenas):
    """A record to compare between commits. Making the job checks its output."""
    work = {"operation": "decode", "erasures": erasures}
    case = Case(
        n=6, k=4, packet_bytes=size, **{"operation": "encode"} if erasures == "encode" else work
    )
    (job,) = batch_jobs(case, kernels=[kernel], peers=False, arenas=arenas)
    benchmark.extra_info["payload_bytes"] = job.packets * size
    benchmark(job.run)
