"""The codec against its peers, as `codedswitch bench` measures it. Run with -s.

To measure against an older build too, set CODEDSWITCH_OLDER to its compiled `_core` extension.
To draw other codes and sizes, set CODEDSWITCH_SEED.
"""

import dataclasses
import functools
import importlib.util
import itertools
import os
import random
import statistics

import pytest

from codedswitch import _core
from codedswitch.codec import MATRICES, available_kernels
from codedswitch.studies.benchmark._batches import batch_jobs, checked_jobs, new_arenas
from codedswitch.studies.benchmark._bench import cases
from codedswitch.studies.benchmark._calls import call_jobs
from codedswitch.studies.benchmark._case import OURS, Batch, Case
from codedswitch.studies.benchmark._settings import BenchSettings
from codedswitch.studies.benchmark._timing import time_jobs

SECONDS = 0.1
SEED = int(os.environ.get("CODEDSWITCH_SEED", "0"))

both_operations = pytest.mark.parametrize("operation", ["encode", "decode"])
# A large array from numpy starts 16 bytes into a cache line.
both_alignments = pytest.mark.parametrize("offset", [0, 16], ids=["aligned", "numpy"])


def grid(section, operation, matrix="cauchy"):
    """`cauchy` has no row that is a plain XOR, so every coefficient is multiplied."""
    listed = cases(BenchSettings(matrix=matrix), section)
    return [case for case in listed if case.operation == operation]


def ratios(benchmark, make_jobs, listed):
    """For each case, return the fastest peer's time over ours, from interleaved turns."""
    found = []

    def run_all():
        for case in listed:
            times = time_jobs([job for job in make_jobs(case) if job.name != "memcpy"], SECONDS)
            ours = times.pop(OURS)
            found.append(min(times.values()) / ours)

    benchmark.pedantic(run_all, rounds=1)
    benchmark.extra_info["times_fastest_peer"] = found
    mean = statistics.geometric_mean(found)
    print(f"\n{benchmark.name}: geometric mean {mean:.2f}, lowest {min(found):.2f}")
    return found


@both_alignments
@pytest.mark.parametrize(
    ("section", "operation", "target"),
    [
        ("cache", "encode", 2.5),
        ("cache", "decode", 2.0),
        ("cells", "encode", 4.0),
        ("cells", "decode", 4.0),
        ("repair", "repair", 1.5),
    ],
)
def test_batches_against_isal(benchmark, section, operation, target, offset):
    make_jobs = functools.partial(batch_jobs, offset=offset)
    found = ratios(benchmark, make_jobs, grid(section, operation))
    assert min(found) >= 1.0
    # Table look-ups bound the cells' ratio. Without GFNI their target is the gain on 0.1.0 below.
    if section != "cells" or "gfni" in available_kernels()[0]:
        assert statistics.geometric_mean(found) >= target


@both_operations
def test_large_blocks_against_isal(benchmark, operation):
    assert min(ratios(benchmark, batch_jobs, grid("blocks", operation, "rs"))) >= 1.0


def test_encoding_against_isal_on_a_transposed_batch(benchmark):
    """A caller that keeps chunk i of every packet in one array needs only one call of ISA-L."""

    def make_jobs(case):
        packets = case.batch_packets
        block = dataclasses.replace(case, packet_bytes=packets * case.k * case.chunk_bytes)
        theirs = [job._replace(packets=packets) for job in batch_jobs(block) if job.name != OURS]
        return [*batch_jobs(case, peers=False), *theirs]

    found = ratios(benchmark, make_jobs, grid("cache", "encode"))
    assert statistics.geometric_mean(found) >= 0.8


def with_chunks(operation, n, k, chunk_bytes):
    return Case(operation=operation, n=n, k=k, packet_bytes=k * chunk_bytes, matrix="cauchy")


def against_isal(benchmark, listed):
    """Print the worst points, and return the geometric mean and the lowest."""
    found = ratios(benchmark, batch_jobs, listed)
    for ratio, case in sorted(zip(found, listed, strict=True), key=lambda pair: pair[0])[:5]:
        code = f"{case.operation} {case.n},{case.k}"
        print(f"  {ratio:.2f}  {code}, {case.packet_bytes} bytes in chunks of {case.chunk_bytes}")
    return statistics.geometric_mean(found), min(found)


def drawn(count, draw):
    """Return seeded cases, without those whose chunks are so short that ISA-L goes scalar."""
    rng = random.Random(SEED)
    endless = iter(lambda: draw(rng), None)
    return list(itertools.islice((case for case in endless if case.chunk_bytes >= 16), count))


def test_wide_codes(benchmark):
    listed = [
        with_chunks(operation, n, k, chunk_bytes)
        for operation in ("encode", "decode")
        for n, k in [(20, 10), (30, 20), (64, 32)]
        for chunk_bytes in (128, 200, 512, 1400)
    ]
    mean, lowest = against_isal(benchmark, listed)
    assert mean >= 1.15
    assert lowest >= 0.95


@pytest.mark.parametrize("matrix", ["rs", "cauchy"])
def test_drawn_cell_decodes(benchmark, matrix):
    def draw(rng):
        n = rng.randint(2, 17)
        k, size = n - rng.randint(1, min(4, n - 1)), rng.randint(64, 512)
        return Case(operation="decode", n=n, k=k, packet_bytes=size, matrix=matrix)

    mean, lowest = against_isal(benchmark, drawn(40, draw))
    assert lowest >= 1.0
    if mean < 2.5 or lowest < 1.7:
        pytest.xfail(f"short of a mean of 2.5 and none below 1.7: {mean:.2f} and {lowest:.2f}")


@pytest.mark.parametrize("operation", ["encode", "decode", "repair"])
def test_drawn_codes(benchmark, operation):
    """Any code with n up to 64, and chunks of 16 bytes to 16 KiB, as many in each octave."""

    def draw(rng):
        n = rng.randint(2, 64)
        return with_chunks(operation, n, rng.randint(1, n - 1), round(2 ** rng.uniform(4, 14)))

    _, lowest = against_isal(benchmark, drawn(30, draw))
    assert lowest >= 0.95


@both_operations
def test_single_calls_against_python_libraries(benchmark, operation):
    make_jobs = functools.partial(call_jobs, peers=("pyeclib", "zfec", "leopard"))
    assert min(ratios(benchmark, make_jobs, grid("calls", operation, "rs"))) >= 1.0


@pytest.fixture(scope="module")
def older():
    if not (path := os.environ.get("CODEDSWITCH_OLDER")):
        pytest.skip("set CODEDSWITCH_OLDER to an older build's src/codedswitch/_core.abi3.so")
    return importlib.util.module_from_spec(importlib.util.spec_from_file_location("_core", path))


def decoder(core, batch):
    """A build's decode through the public C interface, which every release has."""
    ffi, lib, case = core.ffi, core.lib, batch.case
    made, view = ffi.new("cs_codec **"), functools.partial(ffi.from_buffer, "uint8_t[]")
    assert not lib.cs_codec_create(case.n, case.k, MATRICES.index(case.matrix), ffi.NULL, made)
    codec, indices = ffi.gc(made[0], lib.cs_codec_destroy), view(batch.indices)
    sizes = case.batch_packets, case.chunk_bytes
    return lambda chunks, out: lib.cs_decode_batch(codec, view(chunks), indices, *sizes, view(out))


@both_alignments
def test_cell_decodes_against_an_older_build(benchmark, older, offset):
    """The target is for release 0.1.0."""

    def make_jobs(case):
        batch = Batch(case)
        calls = {OURS: decoder(_core, batch), "older": decoder(older, batch)}
        return checked_jobs(batch, calls, offset=offset)

    assert older.lib is not _core.lib
    assert statistics.geometric_mean(ratios(benchmark, make_jobs, grid("cells", "decode"))) >= 1.4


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
