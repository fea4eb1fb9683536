import contextlib
import gc
import json
import os
import random
import signal
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from codedswitch import BufferFullError, Codec, PacketBuffer
from codedswitch.errors import ArgumentError, HandleError
from codedswitch.memory import PLACEMENTS
from codedswitch.planning import design_blocks


def round_trip(buffer, payloads):
    for tag, payload in enumerate(payloads):
        buffer.request(buffer.write(payload), tag=tag)
    return [d.payload for d in sorted(buffer.drain(), key=lambda d: d.tag)]


def some_payloads(count=40):
    rng = random.Random(count)
    return [rng.randbytes(rng.choice([0, 1, 61, 1514, 2048, 2049, 9014])) for _ in range(count)]


@pytest.mark.parametrize(
    "settings",
    [
        *({"placement": placement} for placement in PLACEMENTS),
        *({"solver": solver} for solver in ("exact", "greedy", "randomized", "cpsat")),
        {"solver": "consecutive", "placement": "blocks"},
        {"solver": "cyclic", "placement": "cyclic"},
        {"solver": "bipartite", "k": 1},
        {"solver": "matching", "k": 2},
        {"solver": "matching", "k": 2, "scheme": "replication"},
        {"scheme": "replication", "n": 6, "parity": "adaptive"},
        {"units": 1024, "n": 255, "k": 200, "matrix": "cauchy"},
        {"cell_bytes": 7, "kernel": "scalar", "memory": "1r1w", "solver": "greedy"},
    ],
    ids=str,
)
def test_packets_come_back_whole_and_leave_nothing_behind(settings):
    buffer, payloads = PacketBuffer(**settings), some_payloads(12)
    assert round_trip(buffer, payloads) == payloads
    stats = json.loads(json.dumps(buffer.stats()))
    assert stats["words_used"] == stats["cells_held"] == stats["open_requests"] == 0
    assert (
        stats["chunks_read"] == sum(stats["unit_reads"]) == stats["cells_read"] * buffer.config["k"]
    )


@pytest.mark.parametrize("cell_bytes", [64, 2048])
def test_a_packet_of_one_mebibyte_fits_by_default(cell_bytes):
    payloads = [random.Random(1).randbytes(1 << 20)]
    assert round_trip(PacketBuffer(cell_bytes=cell_bytes, solver="greedy"), payloads) == payloads


def test_the_bank_holds_the_codecs_chunks_even_in_a_word_that_held_ones():
    buffer = PacketBuffer(units=4, n=4, k=3, depth=1)
    round_trip(buffer, [b"\xff" * 2048])
    handle = buffer.write(b"short")
    assert buffer.locate(handle) == [{}]
    buffer.step()
    stored = [buffer.bank.peek(*address)[:2] for address in buffer.locate(handle)[0].values()]
    assert stored == Codec(n=4, k=3).encode(b"short")


def test_write_copies_the_payload():
    buffer, payload = PacketBuffer(), bytearray(b"before")
    buffer.request(buffer.write(payload))
    payload[:] = b"after!"
    assert buffer.drain()[0].payload == b"before"


@pytest.mark.parametrize(
    ("placement", "blocks"),
    [
        ("consecutive", [range(start, start + 4) for start in range(13)]),
        ("blocks", [range(start, start + 4) for start in range(0, 16, 4)]),
        ("cyclic", [[(start + i) % 16 for i in range(4)] for start in range(16)]),
        ("design", design_blocks(units=16, n=4).tolist()),
    ],
)
def test_a_placement_uses_all_its_blocks_and_no_others(placement, blocks):
    buffer = PacketBuffer(placement=placement)
    handles = [buffer.write(b"x") for _ in range(500)]
    buffer.drain()
    used = {frozenset(unit for unit, _ in buffer.locate(h)[0].values()) for h in handles}
    assert used == set(map(frozenset, blocks))


@pytest.mark.parametrize(
    "room", [{"capacity": 2}, {"units": 4, "depth": 2}, {"units": 8, "depth": 1}], ids=str
)
def test_with_room_for_two_of_five_three_are_refused_and_counted(room):
    buffer, handles = PacketBuffer(**room), []
    for number in range(5):
        try:
            handles.append(buffer.write(bytes([number])))
        except BufferFullError:
            buffer.step()
    assert (buffer.stats()["packets_refused"], buffer.stats()["words_used"]) == (3, 8)
    for handle in handles:
        buffer.request(handle)
    assert sorted(d.payload for d in buffer.drain()) == [b"\0", b"\1"]


@pytest.mark.parametrize("room", [{"capacity": 4}, {"depth": 1, "capacity": 50}], ids=str)
def test_a_packet_that_only_partly_fits_is_not_half_written(room):
    buffer = PacketBuffer(cell_bytes=10, **room)
    buffer.write(bytes(20))
    with pytest.raises(BufferFullError):
        buffer.write(bytes(30))
    assert round_trip(buffer, [b"y" * 20]) == [b"y" * 20]
    assert buffer.stats()["cells_written"] == 4


def test_a_packet_that_can_never_fit_is_not_called_full():
    with pytest.raises(ArgumentError, match=r"never fit.* 2 cells of 2048 bytes"):
        PacketBuffer(capacity=2).write(bytes(5000))


def test_two_requests_for_a_kept_packet_each_get_their_tag():
    buffer = PacketBuffer()
    handle = buffer.write(b"twice")
    buffer.request(handle, tag="a", keep=True)
    buffer.request(handle, tag=["b"], keep=True)
    assert [d[:3] for d in buffer.drain()] == [(handle, "a", b"twice"), (handle, ["b"], b"twice")]
    buffer.free(handle)
    assert buffer.stats()["words_used"] == 0


def test_a_stale_handle_is_refused_even_once_its_space_is_reused():
    buffer = PacketBuffer(capacity=1)
    old = buffer.write(b"old")
    buffer.request(old)
    with pytest.raises(HandleError):
        buffer.request(old)
    buffer.drain()
    buffer.write(b"new")
    for handle in (old, 0, -1, 12345, 2**70, "one", None):
        for use in (buffer.request, buffer.free, buffer.locate):
            with pytest.raises(HandleError, match="handle"):
                use(handle)


def test_uncoded_packets_on_all_four_units_leave_one_a_slot():
    buffer = PacketBuffer(units=4, n=4, k=4)
    handles = [buffer.write(bytes(40)) for _ in range(3)]
    buffer.drain()
    for handle in handles:
        buffer.request(handle)
    assert [[d.latency for d in buffer.step()] for _ in range(4)] == [[1], [2], [3], []]
    assert buffer.stats()["chunks_read"] == 12


def test_a_stream_of_easier_reads_starves_neither_a_hard_read_nor_a_write():
    spots = iter([[0, 1], [2, 3], [1, 2]])
    buffer = PacketBuffer(
        units=4, n=2, k=2, capacity=4, placement=lambda free, count: next(spots, free[:count])
    )
    handles = []
    for _ in range(3):
        handles.append(buffer.write(b"stored"))
        buffer.step()
    *easy, hard = handles
    buffer.request(hard, tag="hard")
    late = buffer.write(b"late")
    tags = []
    for slot in range(10):
        for handle in easy:
            buffer.request(handle, keep=True)
        tags += [d.tag for d in buffer.step()]
        assert slot >= 8 or ("hard" not in tags and buffer.locate(late) == [{}])
    assert "hard" in tags
    assert len(buffer.locate(late)[0]) == 2


def test_stepping_and_draining_agree_and_buffers_are_independent():
    drained, stepped, deliveries = PacketBuffer(seed=5), PacketBuffer(seed=5), []
    twin = {}
    for payload in some_payloads():
        handle = drained.write(payload)
        twin[handle] = stepped.write(payload)
        drained.request(handle)
        stepped.request(twin[handle])
    expected = [delivery._replace(handle=twin[delivery.handle]) for delivery in drained.drain()]
    while not stepped.idle:
        deliveries += stepped.step()
    assert (deliveries, stepped.stats()) == (expected, drained.stats())


@pytest.mark.parametrize("use", ["request", "free", "locate"])
def test_a_buffer_refuses_the_handle_of_its_twin(use):
    first, second = PacketBuffer(), PacketBuffer()
    foreign, own = first.write(b"same"), second.write(b"same")
    with pytest.raises(HandleError):
        getattr(second, use)(foreign)
    second.request(own)
    assert [delivery.payload for delivery in second.drain()] == [b"same"]


def test_one_seed_gives_one_result_under_any_hash_seed():
    script = (
        "from codedswitch import PacketBuffer\n"
        "b = PacketBuffer(k=2, solver='matching')\n"
        "for i in range(60): b.request(b.write(bytes(i)), tag=str(i))\n"
        "print(b.drain(), b.stats())"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1


def test_a_handle_may_be_any_integer_and_keep_any_truth():
    buffer = PacketBuffer()
    handle = buffer.write(np.frombuffer(b"kept", "u1"))
    buffer.request(np.uint64(handle), keep=1)
    buffer.request(handle, keep=None)
    assert [d.payload for d in buffer.drain()] == [b"kept", b"kept"]
    assert buffer.stats()["words_used"] == 0


def test_a_finalizer_may_use_the_buffer_that_dies_with_it():
    seen = []

    class Lease:
        def __del__(self):
            seen.extend(d.payload for d in self.buffer.drain())

    buffer, lease = PacketBuffer(), Lease()
    lease.buffer, lease.cycle = buffer, lease
    buffer.request(buffer.write(b"last"), tag=lease)
    alive = weakref.ref(buffer)
    del buffer, lease
    gc.collect()
    assert (seen, alive()) == ([b"last"], None)


@pytest.mark.skipif(sys.version_info < (3, 11), reason="it may raise between any two lines")
@pytest.mark.parametrize("method", ["step", "drain"])
def test_real_interrupts_lose_no_result(method):
    buffer, received, interrupts = PacketBuffer(capacity=20_000, solver="greedy"), [], []

    def interrupt(_, frame):
        if frame.f_globals["__name__"].startswith("codedswitch"):
            interrupts.append(True)
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        while len(interrupts) < 10:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            for tag in range(2000):
                buffer.request(buffer.write(b"x"), tag)
            signal.setitimer(signal.ITIMER_VIRTUAL, 1e-4, 1e-3)
            idle = False
            while not idle:
                with contextlib.suppress(KeyboardInterrupt):
                    received += getattr(buffer, method)()
                    idle = buffer.idle
            assert sorted(d.tag for d in received) == list(range(2000))
            received.clear()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_threads_may_share_a_buffer():
    buffer = PacketBuffer()

    def work(number):
        buffer.request(buffer.write(bytes([number]) * 5000), tag=number)
        return buffer.step()

    with ThreadPoolExecutor(4) as pool:
        deliveries = [d for some in pool.map(work, range(250)) for d in some] + buffer.drain()
    assert sorted((d.tag, d.payload) for d in deliveries) == [
        (i, bytes([i]) * 5000) for i in range(250)
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"k": 5}, "k must be at most n"),
        ({"units": 3}, "n must be at most the number of units"),
        ({"units": 10, "placement": "blocks"}, "n to divide"),
        ({"scheme": "replication"}, "k to divide n"),
        ({"parity": "adaptive", "min_parity": 2}, "min_parity must be from 0 to 1"),
        ({"min_parity": 1}, "needs adaptive"),
        ({"solver": "consecutive"}, "equal runs"),
        ({"solver": "matching"}, "needs k=2"),
        ({"placement": "heap"}, "placement must be one of"),
        ({"flip_probability": float("nan")}, "finite"),
        ({"units": 10**9}, "units must be from 1 to 1024"),
        ({"units": 1024, "depth": 2**22}, "limit of 8192 MiB"),
    ],
    ids=str,
)
def test_impossible_settings_name_the_clash(settings, message):
    with pytest.raises(ArgumentError, match=message):
        PacketBuffer(**settings)
