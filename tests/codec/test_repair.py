import itertools
import random

import pytest

from codedswitch import Codec
from codedswitch.errors import ArgumentError, DecodeError


def damage(chunks, victims, rng, column=None):
    hurt = {index: bytearray(chunk) for index, chunk in chunks.items()}
    for index in victims:
        at = rng.randrange(len(hurt[index])) if column is None else column
        hurt[index][at] ^= rng.randrange(1, 256)
    return hurt


def test_any_chunks_are_rebuilt_from_any_k(matrix):
    codec = Codec(n=11, k=3, matrix=matrix)
    chunks = codec.encode(random.Random(0).randbytes(200))
    for subset in itertools.combinations(range(11), 3):
        given = {index: chunks[index] for index in subset}
        assert given | codec.repair(given) == dict(enumerate(chunks))
        assert codec.repair(given, wanted=[9, 0]) == {9: chunks[9], 0: chunks[0]}


def test_verify_notices_one_changed_byte_in_any_chunk(matrix):
    codec, rng = Codec(n=6, k=4, matrix=matrix), random.Random(1)
    chunks = dict(enumerate(codec.encode(rng.randbytes(40_000))))
    assert codec.verify(chunks)
    assert not any(codec.verify(damage(chunks, [index], rng)) for index in range(6))
    with pytest.raises(DecodeError, match="more than 4"):
        codec.verify({index: chunks[index] for index in range(4)})


@pytest.mark.parametrize("size", [0, 5, 100, 9000])
def test_update_equals_encoding_afresh(size, kernel):
    codec, rng = Codec(n=7, k=4, kernel=kernel), random.Random(size)
    chunks = codec.encode(rng.randbytes(4 * size))
    for index in range(4):
        fresh = rng.randbytes(size)
        expected = codec.encode(b"".join([*chunks[:index], fresh, *chunks[index + 1 : 4]]))
        assert codec.update(chunks[4:], index, chunks[index], fresh) == expected[4:]


def test_update_refuses_chunks_that_do_not_match():
    with pytest.raises(ArgumentError, match=r"one size, got \[2, 1, 2\]"):
        Codec(n=3, k=2).update([b"ab"], 0, b"ab", b"a")
    with pytest.raises(ArgumentError, match="all 1 parity"):
        Codec(n=3, k=2).update([], 0, b"ab", b"ab")


@pytest.mark.parametrize("same_column", [False, True])
def test_damage_up_to_half_the_surplus_is_corrected_and_named(matrix, same_column):
    rng = random.Random(2)
    for n in [*range(3, 20)] * 8 + [255]:
        k = rng.randint(1, n - 2)
        codec = Codec(n=n, k=k, matrix=matrix)
        payload = rng.randbytes(rng.choice([1, 300, 20_000]))
        chunks = codec.encode(payload)
        present = rng.sample(range(n), rng.randint(k + 2, n))
        victims = sorted(rng.sample(present, (len(present) - k) // 2))
        hurt = damage({i: chunks[i] for i in present}, victims, rng, 0 if same_column else None)
        assert codec.correct(hurt, length=len(payload)) == (payload, victims)


@pytest.mark.parametrize("column", [None, 0])
def test_one_chunk_too_many_raises_where_the_distance_guarantees_it(matrix, column):
    codec, rng = Codec(n=9, k=4, matrix=matrix), random.Random(3)
    chunks = dict(enumerate(codec.encode(rng.randbytes(400))))
    for victims in itertools.combinations(range(9), 3):
        with pytest.raises(DecodeError, match="at most 2"):
            codec.correct(damage(chunks, victims, rng, column))


def test_a_custom_matrix_corrects_too():
    codec, rng = Codec(n=8, k=4, matrix=Codec(n=8, k=4).parity_rows), random.Random(4)
    payload = rng.randbytes(99)
    chunks = dict(enumerate(codec.encode(payload)))
    for victims in ([], [5], [0, 7]):
        assert codec.correct(damage(chunks, victims, rng), length=99) == (payload, victims)
