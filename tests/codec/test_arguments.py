"""Every kind of buffer and every form of chunks, through the one argument path."""

import array
import collections
import ctypes
import functools
import random
import sys
import types
import warnings

import numpy as np
import pytest

from codedswitch import Codec, PacketBuffer, Switch
from codedswitch._base.native import ffi, lib
from codedswitch.errors import ArgumentError, BufferFullError, DecodeError

PAYLOAD = random.Random(0).randbytes(64)
CODEC = Codec(n=7, k=4)
CHUNKS = CODEC.encode(PAYLOAD)

KINDS = {
    "bytes": bytes,
    "bytearray": bytearray,
    "memoryview": lambda data: memoryview(b"--" + data)[2:],
    "array": lambda data: array.array("H", data),
    "ctypes": lambda data: ctypes.create_string_buffer(data, len(data)),
    "numpy": lambda data: np.frombuffer(data, np.uint8),
    "pointer-sized": lambda data: np.frombuffer(data, np.uintp),
    "strided": lambda data: np.frombuffer(data, np.uint8).repeat(2)[::2],
    "reversed": lambda data: memoryview(data[::-1])[::-1],
    "fortran": lambda data: np.asfortranarray(np.frombuffer(data, np.uint8).reshape(4, -1)),
}


def with_gaps(chunks):
    return [chunks.get(index) for index in range(7)]


FORMS = {
    "dict": dict,
    "numpy keys": lambda chunks: {np.int64(index): chunks[index] for index in reversed(chunks)},
    "mapping": types.MappingProxyType,
    "list": with_gaps,
    "tuple": lambda chunks: tuple(with_gaps(chunks)),
    "deque": lambda chunks: collections.deque(with_gaps(chunks)),
}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_call_takes_every_buffer_in_every_form(kind):
    assert CODEC.encode(kind(PAYLOAD)) == CHUNKS
    for form in FORMS.values():
        given = form({index: kind(CHUNKS[index]) for index in (1, 3, 4, 5, 6)})
        assert CODEC.decode(given, np.int32(62)) == PAYLOAD[:62]
        assert CODEC.repair(given) == {0: CHUNKS[0], 2: CHUNKS[2]}
        assert CODEC.verify(given)
        assert CODEC.correct(given) == (PAYLOAD, [])
    parity = CODEC.update(map(kind, CHUNKS[4:]), np.uint8(0), kind(CHUNKS[0]), kind(bytes(16)))
    assert parity == CODEC.encode(bytes(16) + PAYLOAD[16:])[4:]


@pytest.mark.parametrize("order", "CF")
def test_an_arrays_rows_are_chunks(order):
    rows = np.array([list(chunk) for chunk in CHUNKS], np.uint8, order=order)
    assert CODEC.decode(rows) == PAYLOAD
    assert CODEC.update(rows[4:], 1, rows[1], rows[1]) == CHUNKS[4:]
    rows[6, 15] ^= 1
    assert CODEC.correct(rows) == (PAYLOAD, [6])
    with pytest.raises(ArgumentError, match="list all 7"):
        CODEC.decode(rows[:4])


def test_wanted_may_repeat_an_index_any_number_of_times():
    assert CODEC.repair(CHUNKS, wanted=[5, 0] * 300) == {5: CHUNKS[5], 0: CHUNKS[0]}


def test_two_keys_for_one_index_count_once():
    class Zero:
        def __index__(self):
            return 0

    with pytest.raises(DecodeError, match=r"got 3: \[0, 1, 2\]"):
        CODEC.decode({Zero(): CHUNKS[0]} | dict(enumerate(CHUNKS[:3])))


def test_empty_chunks_of_any_kind_are_chunks():
    for empty in (bytearray(), array.array("B"), np.empty(0, np.uint8), (ctypes.c_char * 0)()):
        assert CODEC.repair([None, *[empty] * 6]) == {0: b""}
        assert CODEC.update([empty] * 3, 0, empty, empty) == [b""] * 3


REFUSALS = [
    (lambda c: CODEC.decode([*c[:6], "text"]), ArgumentError, "chunk 6 must be bytes-like"),
    (lambda c: CODEC.decode([*c[:6], np.array([c, 1], object)]), ArgumentError, "of objects"),
    (lambda c: CODEC.decode(np.ones((7, 2), object)), ArgumentError, "of objects"),
    (lambda c: CODEC.decode([*c[:6], b""]), DecodeError, "chunk 6 has 0"),
    (lambda c: CODEC.decode({0: c[0], True: c[1]}), DecodeError, "must be an integer, got True"),
    (lambda c: CODEC.decode(c, 1.5), ArgumentError, "length must be an integer"),
    (lambda c: CODEC.decode(c, 2**70), DecodeError, "from 61 to 64"),
    (lambda c: CODEC.repair(c, 3), ArgumentError, "wanted must be a collection"),
    (lambda c: CODEC.repair(c, [0, 7]), DecodeError, "from 0 to 6, got 7"),
    (lambda c: CODEC.repair(c, (1 // 0 for _ in c)), ZeroDivisionError, "by zero"),
    (lambda c: CODEC.verify([None] * 3 + c[3:]), DecodeError, "more than 4"),
    (lambda c: CODEC.update(c[4:], 4, c[0], c[1]), ArgumentError, "from 0 to 3, got 4"),
    (lambda c: CODEC.update(c[4:], 0, c[0], 5), ArgumentError, "after must be bytes-like"),
    (lambda c: CODEC.update([*c[5:], None], 0, c[0], c[1]), ArgumentError, "a parity chunk"),
    (lambda c: CODEC.update([*c[5:], b""], 0, c[0], c[1]), ArgumentError, r"16, 16, 0\]"),
    (lambda c: CODEC.update(set(CHUNKS[4:]), 0, c[0], c[1]), ArgumentError, "in order"),
]


def assert_let_go(chunks, counts_before):
    assert [*map(sys.getrefcount, chunks)] == counts_before
    for chunk in chunks:
        chunk.clear()  # a bytearray refuses this while its memory is borrowed


@pytest.mark.parametrize(("call", "error", "words"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_a_refusal_names_its_cause_and_keeps_no_buffer(call, error, words):
    chunks = [*map(bytearray, CHUNKS)]
    counts = [*map(sys.getrefcount, chunks)]
    with pytest.raises(error, match=words):
        call(chunks)
    assert_let_go(chunks, counts)


def test_a_call_that_succeeds_keeps_no_buffer():
    chunks = [*map(bytearray, CHUNKS)]
    counts = [*map(sys.getrefcount, chunks)]
    for call in (CODEC.decode, CODEC.repair, CODEC.verify, CODEC.correct):
        call(chunks)
    CODEC.encode(chunks[0])
    CODEC.update(chunks[4:], 0, chunks[0], chunks[1])
    assert_let_go(chunks, counts)


def test_chunks_outlive_a_container_that_is_emptied_during_the_call():
    given = [*map(bytearray, CHUNKS)]

    def wanted():
        given.clear()
        yield 6

    assert CODEC.repair(given, wanted()) == {6: CHUNKS[6]}


def test_a_custom_matrix_repairs_and_verifies_past_a_dependent_chunk():
    codec = Codec(n=5, k=2, matrix=[[1, 1], [2, 2], [1, 7]])
    chunks = codec.encode(PAYLOAD)
    assert codec.repair([None, None, *chunks[2:]]) == {0: chunks[0], 1: chunks[1]}
    assert codec.verify([None, None, *chunks[2:]])
    assert not codec.verify([None, None, chunks[2], chunks[4], chunks[4]])


@pytest.mark.parametrize("n", [4, 7])
def test_correct_warns_that_k_chunks_check_nothing(n):
    damaged = {0: bytes(16), 1: CHUNKS[1], 2: CHUNKS[2], 3: CHUNKS[3]}
    with pytest.warns(RuntimeWarning, match="nothing could be checked") as caught:
        assert Codec(n=n, k=4).correct(damaged) == (bytes(16) + PAYLOAD[16:], [])
    assert caught[0].filename == __file__


def test_correct_does_not_warn_with_a_chunk_to_spare():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert CODEC.correct(dict(enumerate(CHUNKS[:5]))) == (PAYLOAD, [])


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_buffer_and_a_switch_take_every_buffer(kind):
    buffer, switch = PacketBuffer(), Switch()
    buffer.request(buffer.write(kind(PAYLOAD)))
    assert switch.enqueue(kind(PAYLOAD), np.uint8(3), traffic_class=np.int64(0)) is None
    assert switch.enqueue(kind(PAYLOAD), (np.int16(5), 6)) == [5, 6]
    assert [delivery.payload for delivery in buffer.drain()] == [PAYLOAD]
    assert {left.port: left.payload for left in switch.drain()} == dict.fromkeys([3, 5, 6], PAYLOAD)


def test_a_buffer_and_a_switch_copy_a_payload_and_let_it_go_even_when_full():
    buffer, switch, payload = PacketBuffer(capacity=1), Switch(capacity=1), bytearray(PAYLOAD)
    counts = [*map(sys.getrefcount, payloads := [payload])]
    buffer.request(buffer.write(payload))
    switch.enqueue(payload, 0)
    for again in (buffer.write, functools.partial(switch.enqueue, port=0)):
        with pytest.raises(BufferFullError, match="no room for 64 more bytes"):
            again(payload)
    assert_let_go(payloads, counts)
    assert [done.payload for done in buffer.drain() + switch.drain()] == [PAYLOAD] * 2


@pytest.mark.parametrize("chunk_bytes", [0, 5, 100, 10_001])
def test_the_c_librarys_update_in_place_gives_the_parity_of_a_new_encode(chunk_bytes):
    payload = random.Random(1).randbytes(5 * chunk_bytes)
    old, new = CODEC.encode(payload[chunk_bytes:]), payload[:chunk_bytes]
    parity = [ffi.new("uint8_t[]", chunk) for chunk in old[4:]]
    assert lib.cs_update(CODEC._codec, 3, old[3], new, chunk_bytes, parity) == lib.CS_OK
    expected = CODEC.encode(b"".join([*old[:3], new]))[4:]
    assert [ffi.buffer(chunk, chunk_bytes)[:] for chunk in parity] == expected
    assert CODEC.update(old[4:], 3, old[3], new) == expected


def test_an_array_of_byte_strings_keeps_its_last_zeros():
    payload = b"abc\0def\0ghi\0jkl\0"
    assert CODEC.decode(np.array(CODEC.encode(payload))) == payload


def test_a_series_goes_by_its_labels_if_those_are_the_indices():
    pd = pytest.importorskip("pandas")
    assert CODEC.decode(pd.Series(CHUNKS)[::-1]) == PAYLOAD
    assert CODEC.decode(pd.Series(CHUNKS, index=range(100, 107))) == PAYLOAD


def test_a_masked_chunk_is_missing():
    rows = np.ma.array([np.frombuffer(chunk, np.uint8) for chunk in CHUNKS])
    assert CODEC.decode(rows) == PAYLOAD
    rows[1] = 0
    rows[1] = np.ma.masked
    assert (CODEC.decode(rows), CODEC.repair(rows)) == (PAYLOAD, {1: CHUNKS[1]})


def test_pointers_are_refused_wherever_they_hide():
    for objects in np.zeros(2, [("a", "u1"), ("b", "O")]), (ctypes.py_object * 1)(b""):
        with pytest.raises(ArgumentError, match="of objects"):
            CODEC.encode(objects)
    assert CODEC.encode(np.frombuffer(PAYLOAD, [("O", "u8")])) == CHUNKS
