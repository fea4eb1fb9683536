import array
import itertools
import mmap
import pickle
import random

import numpy as np
import pytest

from codedswitch import Codec, CodedSwitchError
from codedswitch.codec import ReferenceCodec, available_kernels
from codedswitch.errors import ArgumentError, DecodeError

PAYLOAD = random.Random(0).randbytes(61)


def pick(chunks, indices):
    return {index: chunks[index] for index in indices}


def test_every_subset_decodes_for_every_n_up_to_12(matrix):
    for n in range(1, 13):
        for k in range(1, n + 1):
            codec = Codec(n=n, k=k, matrix=matrix)
            chunks = codec.encode(PAYLOAD)
            for subset in itertools.combinations(range(n), k):
                assert codec.decode(pick(chunks, subset), length=61) == PAYLOAD


def test_the_subset_that_breaks_a_plain_vandermonde_decodes(matrix):
    codec = Codec(n=20, k=10, matrix=matrix)
    survivors = pick(codec.encode(PAYLOAD), [0, 1, 2, 3, 4, 6, 7, 10, 12, 15])
    assert codec.decode(survivors, length=61) == PAYLOAD


@pytest.mark.parametrize(("n", "k"), [(5, 1), (5, 5), (9, 2), (255, 1), (255, 127), (255, 254)])
def test_extreme_codes_decode_from_their_last_chunks(n, k, matrix):
    codec = Codec(n=n, k=k, matrix=matrix)
    assert codec.decode(pick(codec.encode(PAYLOAD), range(n - k, n)), length=61) == PAYLOAD


def test_order_and_surplus_do_not_matter():
    codec = Codec(n=6, k=4)
    chunks = codec.encode(PAYLOAD)
    for count in (4, 5, 6):
        for order in itertools.permutations(range(6), count):
            assert codec.decode(pick(chunks, order), length=61) == PAYLOAD
    assert codec.decode([None, *chunks[1:]], length=61) == PAYLOAD
    assert codec.decode(chunks) == PAYLOAD + bytes(3)


@pytest.mark.parametrize("length", [0, 1, 3, 61, 1514, 100_001])
@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_trailing_zeros_survive_losing_the_last_data_chunk(length, kind, kernel):
    payload = random.Random(length).randbytes(length // 2).ljust(length, b"\0")
    codec = Codec(n=6, k=4, kernel=kernel)
    chunks = [kind(chunk) for chunk in codec.encode(kind(payload))]
    assert b"".join(chunks[:4]) == payload + bytes(-length % 4)
    assert codec.decode(pick(chunks, [0, 1, 2, 5]), length=length) == payload


def test_any_buffer_is_a_payload():
    codec = Codec(n=4, k=2)
    data = bytes(range(64))
    mapped = mmap.mmap(-1, 64)
    mapped.write(data)
    strided = np.frombuffer(data, np.uint8).repeat(2)[::2]
    square = np.frombuffer(data, np.uint32).reshape(4, 4)
    for payload in (memoryview(data), array.array("H", data), mapped, strided, square):
        assert codec.encode(payload) == codec.encode(data)


@pytest.mark.parametrize("payload", ["text", 7, None, [1, 2], np.array([b"a", None])])
def test_what_is_not_bytes_is_refused(payload):
    with pytest.raises(ArgumentError, match="payload must be bytes-like"):
        Codec(n=4, k=2).encode(payload)


@pytest.mark.parametrize(
    ("chunks", "length", "message"),
    [
        ({0: b"ab", -1: b"cd"}, 4, "from 0 to 3, got -1"),
        ({0: b"ab", 4: b"cd"}, 4, "from 0 to 3, got 4"),
        ({0: b"ab", 2**70: b"cd"}, 4, "from 0 to 3"),
        ({0: b"ab", "1": b"cd"}, 4, "must be an integer"),
        ({0: b"ab"}, 4, "2 chunks are needed, got 1"),
        ({0: b"ab", 1: b"c"}, 4, "chunk 0 has 2 bytes and chunk 1 has 1"),
        ({0: b"ab", 1: b"cd"}, 5, "from 3 to 4 .* got 5"),
        ({0: b"ab", 1: b"cd"}, 2, "from 3 to 4 .* got 2"),
        ({0: b"ab", 1: b"cd"}, -1, "length must be at least 0"),
        ([b"ab", b"cd"], 4, "list all 4"),
        ({b"ab", b"cd", b"ef", b"gh"}, 4, "list all 4"),
        (np.array(4), 4, "list all 4"),
    ],
)
def test_bad_chunks_say_what_was_given_and_needed(chunks, length, message):
    with pytest.raises(CodedSwitchError, match=message) as raised:
        Codec(n=4, k=2).decode(chunks, length=length)
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n": 4, "k": 0}, "k must be from 1 to 255"),
        ({"n": 4, "k": 5}, "k must be at most n"),
        ({"n": 256, "k": 5}, "n must be from 1 to 255"),
        ({"n": 4.0, "k": 2}, "n must be an integer"),
        ({"n": 4, "k": 2, "matrix": "magic"}, "rs, cauchy"),
        ({"n": 4, "k": 2, "matrix": [[1, 2]]}, "got shape"),
        ({"n": 3, "k": 2, "matrix": [[1, 256]]}, "0 to 255"),
        ({"n": 3, "k": 2, "matrix": [[1, 1], [0, 1], [1, 1]]}, "identity"),
    ],
)
def test_impossible_codes_are_refused(settings, message):
    with pytest.raises(ArgumentError, match=message):
        Codec(**settings)


def test_forcing_a_missing_kernel_lists_those_present():
    missing = "ssse3" if "neon" in available_kernels() else "neon"
    with pytest.raises(ArgumentError, match=", ".join(available_kernels())):
        Codec(n=4, k=2, kernel=missing)


def test_a_singular_subset_of_a_custom_matrix_raises_and_others_decode():
    codec = Codec(n=5, k=2, matrix=[[1, 1], [2, 2], [1, 7]])
    chunks = codec.encode(PAYLOAD)
    with pytest.raises(DecodeError, match=r"singular for chunks \[2, 3\]"):
        codec.decode(pick(chunks, [2, 3]), length=61)
    assert codec.decode(pick(chunks, [2, 3, 4]), length=61) == PAYLOAD


def test_a_sparse_custom_matrix_finds_its_one_usable_subset():
    codec = Codec(n=60, k=40, matrix=np.kron(np.eye(20, dtype=int), [[1, 1]]))
    survivors = pick(codec.encode(PAYLOAD * 2), set(range(60)) - set(range(28, 40, 2)))
    assert codec.decode(survivors, length=122) == PAYLOAD * 2


@pytest.mark.parametrize("matrix", ["cauchy", [[3, 5], [9, 1]]])
def test_a_codec_pickles(matrix, kernel):
    codec = Codec(n=4, k=2, matrix=matrix, kernel=kernel)
    twin = pickle.loads(pickle.dumps(codec))
    assert (twin.kernel, twin.encode(PAYLOAD)) == (kernel, codec.encode(PAYLOAD))


@pytest.mark.parametrize("rows", [[[3, 5], [9, 1]], []])
def test_a_custom_codec_pickles_without_numpy(rows):
    pickled = pickle.dumps(Codec(n=2 + len(rows), k=2, matrix=np.array(rows).reshape(-1, 2)))
    assert b"numpy" not in pickled
    assert pickle.loads(pickled).parity_rows.tolist() == rows


def test_the_reference_codec_pickles_under_its_public_name():
    assert b"_reference" not in pickle.dumps(ReferenceCodec)
    assert pickle.loads(pickle.dumps(ReferenceCodec)) is ReferenceCodec
