import itertools
import tracemalloc

import numpy as np
import pytest

from codedswitch import Codec
from codedswitch.errors import ArgumentError, DecodeError


def whole_packets(codec, packets, size):
    data = np.random.default_rng(0).integers(0, 256, (packets, codec.k, size), np.uint8)
    scalar = Codec(n=codec.n, k=codec.k, matrix=codec.parity_rows, kernel="scalar")
    return np.concatenate([data, scalar.encode_batch(data)], axis=1)


def random_losses(codec, packets):
    rng = np.random.default_rng(1)
    counts = rng.integers(0, codec.n - codec.k + 1, (packets, 1))
    return rng.random((packets, codec.n)).argsort(axis=1) < counts


def damaged(whole, missing):
    return np.where(missing[:, :, None], ~whole, whole)


@pytest.mark.parametrize(("n", "k"), [(1, 1), (3, 1), (3, 2), (6, 4), (10, 8), (10, 3), (16, 1)])
def test_every_loss_that_a_code_survives_is_repaired(n, k, matrix):
    codec = Codec(n=n, k=k, matrix=matrix)
    every = np.array(list(itertools.product([False, True], repeat=n)))
    missing = every[every.sum(axis=1) <= n - k]
    whole = whole_packets(codec, len(missing), 5)
    coded = damaged(whole, missing)
    assert codec.repair_batch(coded, missing) is None
    assert np.array_equal(coded, whole)


@pytest.mark.parametrize(("n", "k"), [(4, 2), (14, 10), (24, 8), (255, 127), (255, 1)])
def test_every_kernel_repairs_any_size(n, k, kernel):
    codec = Codec(n=n, k=k, kernel=kernel)
    missing = np.repeat(random_losses(codec, 4), 2, axis=0)
    for size in 0, 7, 100:
        whole = whole_packets(codec, len(missing), size)
        coded = damaged(whole, missing)
        codec.repair_batch(coded, missing)
        assert np.array_equal(coded, whole)


def test_chunks_that_are_not_marked_are_left_as_they_are():
    codec = Codec(n=6, k=4)
    coded = np.random.default_rng(0).integers(0, 256, (200, 6, 40), np.uint8)
    missing, before = random_losses(codec, 200), coded.copy()
    codec.repair_batch(coded, missing)
    assert np.array_equal(coded[~missing], before[~missing])


def test_flags_may_be_a_list_or_strided_and_chunks_any_writable_buffer():
    codec = Codec(n=6, k=4)
    whole, missing = whole_packets(codec, 9, 10), random_losses(codec, 9)
    for flags in missing.tolist(), np.asfortranarray(missing):
        held = bytearray(damaged(whole, missing).tobytes())
        codec.repair_batch(memoryview(held).cast("B", whole.shape), flags)
        assert held == whole.tobytes()
    codec.repair_batch(whole[:0], missing[:0])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_batch_is_repaired_without_a_copy(threads):
    codec = Codec(n=6, k=4)
    whole, missing = whole_packets(codec, 1000, 700), random_losses(codec, 1000)
    coded = damaged(whole, missing)
    tracemalloc.start()
    codec.repair_batch(coded, missing, threads=threads)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.array_equal(coded, whole)
    assert peak < coded.size / 6


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("n", [6, 20])
def test_a_lost_packet_is_named_and_nothing_is_written(n, threads):
    codec = Codec(n=n, k=4)
    coded, missing = np.zeros((1000, n, 600), np.uint8), random_losses(codec, 1000)
    missing[998] = np.arange(n) > 2
    coded[missing] = 1
    before = coded.copy()
    with pytest.raises(DecodeError, match=r"packet 998 needs 4 chunks, .* 3: \[0, 1, 2\]"):
        codec.repair_batch(coded, missing, threads=threads)
    assert np.array_equal(coded, before)


def test_a_custom_matrix_repairs_from_whichever_chunks_are_independent():
    codec = Codec(n=5, k=2, matrix=[[1, 1], [2, 2], [1, 3]])
    whole, missing = whole_packets(codec, 2, 9), np.array([[True, True, False, False, False]] * 2)
    coded = damaged(whole, missing)
    codec.repair_batch(coded, missing)
    assert np.array_equal(coded, whole)
    missing[1, 4] = True
    with pytest.raises(DecodeError, match=r"singular for packet 1, .* \[2, 3\]"):
        codec.repair_batch(coded, missing)


CODED, MISSING = np.zeros((2, 3, 4), np.uint8), np.zeros((2, 3), bool)


@pytest.mark.parametrize(
    ("coded", "missing", "words"),
    [
        (CODED[:, :2].copy(), MISSING, r"coded must have shape \[packets, 3, bytes\]"),
        (CODED.astype(np.int8), MISSING, "coded must have dtype uint8"),
        (CODED[:, :, ::2], MISSING, "coded must be writable and C-contiguous"),
        (np.frombuffer(bytes(24), np.uint8).reshape(2, 3, 4), MISSING, "coded must be writable"),
        (CODED.tolist(), MISSING, "got a list"),
        (CODED, MISSING.astype(np.uint8), "missing must be bool"),
        (CODED, MISSING[:1], r"of shape \(2, 3\), got bool of shape \(1, 3\)"),
        (CODED, MISSING[:, :2].copy(), r"got bool of shape \(2, 2\)"),
        (CODED, CODED.ravel()[:6].view(bool).reshape(2, 3), "overlap"),
    ],
)
def test_unfit_arrays_are_refused(coded, missing, words):
    with pytest.raises(ArgumentError, match=words):
        Codec(n=3, k=2).repair_batch(coded, missing)
