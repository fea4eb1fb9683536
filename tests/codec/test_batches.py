import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from codedswitch import Codec
from codedswitch.errors import ArgumentError, DecodeError


def coded_batch(codec, packets, size, seed=0):
    """Return data, a random survivor set of each packet, and those sets' indices."""
    rng = np.random.default_rng(seed)
    data = rng.integers(0, 256, (packets, codec.k, size), np.uint8)
    coded = np.concatenate([data, codec.encode_batch(data)], axis=1)
    indices = rng.random((packets, codec.n)).argsort(axis=1)[:, : codec.k].copy()
    return data, coded[np.arange(packets)[:, None], indices], indices


@pytest.mark.parametrize(("n", "k"), [(4, 3), (4, 2), (6, 4), (14, 10), (24, 8), (3, 3)])
@pytest.mark.parametrize("size", [0, 7, 22, 500])
def test_batches_match_single_calls_whatever_the_output_held(n, k, size, kernel):
    codec, scalar = Codec(n=n, k=k, kernel=kernel), Codec(n=n, k=k, kernel="scalar")
    data, survivors, indices = coded_batch(codec, 50, size)
    parity = np.full((50, n - k, size), 0xFF, np.uint8)
    assert codec.encode_batch(data, out=parity) is parity
    assert parity.tobytes() == b"".join(b"".join(scalar.encode(row.tobytes())[k:]) for row in data)
    decoded = codec.decode_batch(survivors, indices, out=np.full_like(data, 0xFF))
    assert np.array_equal(decoded, data)


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u4", "i8", ">i4"])
def test_indices_may_be_of_any_integer_type(dtype):
    codec = Codec(n=6, k=4)
    data, survivors, indices = coded_batch(codec, 1500, 5)
    assert np.array_equal(codec.decode_batch(survivors, indices.astype(dtype)), data)


@pytest.mark.parametrize("bad", [[1, 1], [0, 200], [0, -1], [0, 257], [0, -255], [0, 2**32 + 1]])
def test_bad_indices_name_their_packet(bad):
    codec = Codec(n=200, k=2)
    with pytest.raises(DecodeError, match="packet 1 needs 2 different"):
        codec.decode_batch(np.zeros((2, 2, 8), np.uint8), [[0, 1], bad])
    with pytest.raises(DecodeError, match="packet 1 needs 2 different"):
        codec.decode_mixed(np.zeros(8, np.uint8), [[0, 1], bad], [1, 3])


def test_a_negative_int8_index_is_not_taken_for_a_large_one():
    with pytest.raises(DecodeError, match="-100"):
        Codec(n=200, k=1).decode_batch(np.zeros((1, 1, 8), np.uint8), np.int8([[-100]]))


def test_strided_and_read_only_inputs_give_the_right_answer():
    codec = Codec(n=6, k=4)
    data, survivors, indices = coded_batch(codec, 20, 30)
    frozen = memoryview(data.tobytes()).cast("B", data.shape)
    assert np.array_equal(codec.encode_batch(frozen), codec.encode_batch(data))
    assert np.array_equal(codec.encode_batch(data[..., ::2]), codec.encode_batch(data)[..., ::2])
    assert np.array_equal(codec.decode_batch(survivors[::-2], indices[::-2]), data[::-2])


def test_unusable_arrays_are_refused():
    codec = Codec(n=4, k=2)
    data, survivors, indices = coded_batch(codec, 4, 8)
    frozen = np.frombuffer(bytes(64), np.uint8).reshape(4, 2, 8)
    for call, message in [
        (lambda: codec.encode_batch(data.astype(np.int16)), "dtype uint8, got int16"),
        (lambda: codec.encode_batch(data[:, :1]), r"shape \[packets, 2, bytes\]"),
        (lambda: codec.encode_batch(data, out=data), "overlap"),
        (lambda: codec.encode_batch(data, out=frozen), "writable"),
        (lambda: codec.encode_batch(data, out=list(data.copy())), "writable"),
        (lambda: codec.encode_batch(data, out=np.zeros((4, 2, 16), np.uint8)[..., ::2]), "contig"),
        (lambda: codec.encode_batch(data, out=np.zeros((4, 2, 7), np.uint8)), "of shape"),
        (lambda: codec.encode_batch(data, threads=0), "threads must be"),
        (lambda: codec.decode_batch(survivors, indices, out=survivors), "overlap"),
        (lambda: codec.decode_batch(survivors, indices * 1.0), "integers"),
        (lambda: codec.decode_batch(survivors, indices[:3]), r"shape \(4, 2\)"),
        (lambda: codec.encode_mixed(data.ravel(), [1, 2]), "= 6 bytes"),
        (lambda: codec.encode_mixed(data.ravel(), [33, -1]), "chunk_bytes must list"),
    ]:
        with pytest.raises(ArgumentError, match=message):
            call()


@pytest.mark.parametrize("threads", [1, 3])
def test_mixed_lengths_match_single_calls(threads):
    codec, rng = Codec(n=6, k=4), np.random.default_rng(1)
    payloads = [rng.bytes(length) for length in rng.choice([0, 1, 64, 577, 9001], 2000)]
    data, chunk_bytes = codec.pack(payloads)
    coded = [codec.encode(payload) for payload in payloads]
    parity = codec.encode_mixed(data, chunk_bytes, threads=threads)
    assert parity.tobytes() == b"".join(b"".join(chunks[4:]) for chunks in coded)
    indices = rng.random((2000, 6)).argsort(axis=1)[:, :4]
    survivors = b"".join(coded[p][i] for p in range(2000) for i in indices[p])
    decoded = codec.decode_mixed(survivors, indices, chunk_bytes, threads=threads)
    assert np.array_equal(decoded, data)


def test_threads_within_one_call_give_the_serial_result():
    codec = Codec(n=6, k=4)
    data, survivors, indices = coded_batch(codec, 50_001, 17)
    assert np.array_equal(codec.encode_batch(data, threads=3), codec.encode_batch(data))
    assert np.array_equal(codec.decode_batch(survivors, indices, threads=3), data)
    indices[-1] = 0
    with pytest.raises(DecodeError, match="packet 50000"):
        codec.decode_batch(survivors, indices, threads=3)


@pytest.mark.parametrize(("n", "k"), [(14, 10), (24, 8)])
def test_threads_sharing_a_codec_get_the_serial_results(n, k):
    codec = Codec(n=n, k=k)
    batches = [coded_batch(codec, 3000, 20, seed) for seed in range(6)]
    with ThreadPoolExecutor(4) as pool:
        decoded = pool.map(lambda batch: codec.decode_batch(*batch[1:]), batches)
        assert all(np.array_equal(a, batch[0]) for a, batch in zip(decoded, batches, strict=True))


def test_a_batch_call_lets_other_threads_run():
    codec = Codec(n=40, k=20, kernel="scalar")
    data = np.ones((100, 20, 1000), np.uint8)
    parity, go, others_ran = np.zeros_like(data), threading.Event(), []
    other = threading.Thread(target=lambda: others_ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so only a call that drops the GIL lets the other thread in
    try:
        other.start()
        go.set()
        for _ in range(200):
            if not others_ran:
                codec.encode_batch(data, out=parity)
        assert others_ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_given_out_a_batch_call_copies_no_array():
    codec = Codec(n=6, k=4)
    data, survivors, indices = coded_batch(codec, 100_000, 8)
    parity, decoded = codec.encode_batch(data), np.empty_like(data)
    tracemalloc.start()
    codec.encode_batch(data, out=parity)
    codec.decode_batch(survivors, indices, out=decoded)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_inverse_cache_levels_off():
    def resident_bytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    codec = Codec(n=24, k=8)
    data, survivors, indices = coded_batch(codec, 300_000, 1)
    decoded = np.ones_like(data)
    codec.decode_batch(survivors[:100_000], indices[:100_000], out=decoded[:100_000])
    before = resident_bytes()
    codec.decode_batch(survivors, indices, out=decoded)
    assert resident_bytes() - before < 1 << 20  # keeping every inverse would take 10 MB more
    assert np.array_equal(decoded, data)
