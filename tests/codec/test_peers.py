"""Chunks cross to other libraries and back."""

import ctypes
import random

import galois
import numpy as np
import pytest
import reedsolo
import zfec

from codedswitch import Codec
from codedswitch.codec import ReferenceCodec
from codedswitch.studies.benchmark._isal import load as load_isal

CODES = [(4, 3), (7, 4), (20, 10)]
PUBLISHED_ROWS = {
    "rs": [[142, 99, 27, 7], [176, 186, 34, 14], [63, 216, 56, 8]],
    "cauchy": [[71, 167, 122, 186], [167, 71, 186, 122], [122, 186, 71, 167]],
    "vandermonde": [[27, 28, 18, 20], [28, 27, 20, 18], [18, 20, 27, 28]],
    "zfec": [[119, 64, 56, 14], [199, 167, 13, 108], [83, 2, 111, 63]],
}


def case(n, k):
    rng = random.Random(n)
    return rng.randbytes(k * 37), sorted(rng.sample(range(1, n), k))


def columns(chunks):
    return [bytes(column) for column in zip(*chunks, strict=True)]


def test_the_stored_format_is_these_rows(matrix):
    assert Codec(n=7, k=4, matrix=matrix).parity_rows.tolist() == PUBLISHED_ROWS[matrix]


@pytest.mark.parametrize(("n", "k"), [*CODES, (3, 3)])
def test_the_galois_reference_gives_and_takes_the_same_chunks(n, k, matrix):
    codec, reference = Codec(n=n, k=k, matrix=matrix), ReferenceCodec(n=n, k=k, matrix=matrix)
    for payload in (b"", random.Random(n).randbytes(101)):
        chunks = codec.encode(payload)
        assert chunks == reference.encode(payload)
        last = {index: chunks[index] for index in range(n - k, n)}
        assert reference.decode(last, length=len(payload)) == payload


@pytest.mark.parametrize(("n", "k"), [*CODES, (255, 223)])
def test_reedsolo_exchanges_chunks(n, k):
    codec, peer, (payload, kept) = Codec(n=n, k=k), reedsolo.RSCodec(n - k), case(n, k)
    ours = codec.encode(payload)
    theirs = columns([peer.encode(column) for column in columns(ours[:k])])
    assert codec.decode({index: theirs[index] for index in kept}) == payload
    erased = [index for index in range(n) if index not in kept]
    holes = [bytes(37) if index in erased else ours[index] for index in range(n)]
    decoded = [peer.decode(column, erase_pos=erased)[0] for column in columns(holes)]
    assert b"".join(columns(decoded)) == payload


@pytest.mark.parametrize(("n", "k"), CODES)
def test_zfec_exchanges_chunks(n, k):
    codec, (payload, kept) = Codec(n=n, k=k, matrix="zfec"), case(n, k)
    ours = codec.encode(payload)
    theirs = zfec.Encoder(k, n).encode(ours[:k])
    assert codec.decode({index: theirs[index] for index in kept}) == payload
    assert b"".join(zfec.Decoder(k, n).decode([ours[index] for index in kept], kept)) == payload


def test_correction_agrees_with_reedsolo_and_galois():
    codec, rng = Codec(n=12, k=6), np.random.default_rng(0)
    code = galois.ReedSolomon(255, 249, c=0)
    for errors in (1, 2, 3):
        chunks = np.array([list(chunk) for chunk in codec.encode(rng.bytes(30))], np.uint8)
        assert np.array_equal(code.encode(code.field(chunks[:6].T)).T, code.field(chunks))
        victims = rng.choice(12, errors, replace=False)
        chunks[victims] ^= rng.integers(1, 256, (errors, 5), np.uint8)
        payload, damaged = codec.correct(chunks)
        answers = [reedsolo.RSCodec(6).decode(column) for column in columns(chunks)]
        assert payload == b"".join(columns([answer[0] for answer in answers]))
        assert all(sorted(answer[2]) == damaged for answer in answers)
        assert payload == np.asarray(code.decode(code.field(chunks.T)).T, np.uint8).tobytes()


@pytest.mark.parametrize(("n", "k"), CODES)
def test_isal_exchanges_chunks(n, k):
    isal, codec, (payload, kept) = load_isal(), Codec(n=n, k=k, matrix="cauchy"), case(n, k)

    def multiply(rows, chunks):
        tables = ctypes.create_string_buffer(32 * len(rows))
        isal.ec_init_tables(k, len(rows) // k, rows, tables)
        outputs = [ctypes.create_string_buffer(37) for _ in range(len(rows) // k)]
        targets = (ctypes.c_void_p * len(outputs))(*map(ctypes.addressof, outputs))
        isal.ec_encode_data(37, k, len(outputs), tables, (ctypes.c_char_p * k)(*chunks), targets)
        return [output.raw for output in outputs]

    generator, inverse = ctypes.create_string_buffer(n * k), ctypes.create_string_buffer(k * k)
    isal.gf_gen_cauchy1_matrix(generator, n, k)
    ours = codec.encode(payload)
    theirs = multiply(generator.raw, ours[:k])
    assert codec.decode({index: theirs[index] for index in kept}) == payload
    rows = b"".join(generator.raw[index * k :][:k] for index in kept)
    assert isal.gf_invert_matrix(ctypes.create_string_buffer(rows), inverse, k) == 0
    assert b"".join(multiply(inverse.raw, [ours[index] for index in kept])) == payload
