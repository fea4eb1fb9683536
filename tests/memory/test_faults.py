import itertools

import pytest

from codedswitch import BufferFullError, PacketBuffer
from codedswitch.errors import PacketLostError
from codedswitch.memory import PLACEMENTS
from tests.memory.test_buffer import round_trip, some_payloads

PAYLOAD = bytes(range(200))


def stored(**settings):
    buffer = PacketBuffer(**settings)
    handle = buffer.write(PAYLOAD)
    buffer.drain()
    return buffer, handle, buffer.locate(handle)[0]


def flip(buffer, address, byte=0):
    word = bytearray(buffer.bank.peek(*address))
    word[byte] ^= 0x10
    buffer.bank.poke(*address, word)


def test_a_cell_is_recovered_exactly_when_k_good_chunks_remain():
    for count in range(7):
        for victims in itertools.combinations(range(6), count):
            buffer, handle, where = stored(n=6, k=3)
            for victim in victims:
                flip(buffer, where[victim], byte=66)
            buffer.request(handle)
            (delivery,) = buffer.drain()
            assert delivery.payload == (PAYLOAD if count <= 3 else None)
            assert isinstance(delivery.error, PacketLostError) == (count > 3)
            assert buffer.stats()["words_used"] == 0


def test_recovery_takes_a_later_slot_and_real_reads():
    buffer, handle, where = stored()
    flip(buffer, where[1])
    buffer.request(handle)
    assert [(d.payload, d.latency) for d in buffer.drain()] == [(PAYLOAD, 2)]
    assert (buffer.stats()["chunks_read"], buffer.stats()["checksum_failures"]) == (6, 1)


def test_without_checksums_damage_reaches_the_payload():
    buffer, handle, where = stored(checksum=False)
    flip(buffer, where[0])
    buffer.request(handle)
    assert buffer.drain()[0].payload == b"\x10" + PAYLOAD[1:]


@pytest.mark.parametrize(("victims", "survives"), [((0, 1), True), ((0, 3), True), ((0, 2), False)])
def test_replication_needs_one_copy_of_each_chunk(victims, survives):
    buffer, handle, where = stored(n=4, k=2, scheme="replication")
    for victim in victims:
        buffer.fail_unit(where[victim][0])
    buffer.request(handle)
    assert (buffer.drain()[0].payload == PAYLOAD) == survives


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize("units", [4, 8])
@pytest.mark.parametrize("depth", [None, 80])
def test_up_to_n_minus_k_failed_units_lose_nothing(placement, units, depth):
    payloads = some_payloads(20)
    for failed in itertools.combinations(range(units), 2):
        buffer = PacketBuffer(units=units, n=4, k=2, placement=placement, depth=depth)
        handles = [buffer.write(payload) for payload in payloads]
        for unit in failed:
            buffer.step()
            buffer.fail_unit(unit)
        writes = buffer.bank.writes
        for tag, handle in enumerate(handles):
            buffer.request(handle, tag)
        assert {d.tag: d.payload for d in buffer.drain()} == dict(enumerate(payloads))
        assert all(buffer.bank.writes[unit] == writes[unit] for unit in failed)


@pytest.mark.parametrize("room", [{}, {"depth": 5, "capacity": 50}], ids=str)
def test_with_fewer_than_k_units_left_packets_are_lost_not_stuck(room):
    buffer = PacketBuffer(units=4, **room)
    buffer.request(buffer.write(PAYLOAD), tag=0)
    buffer.fail_unit(0)
    buffer.fail_unit(1)
    assert round_trip(buffer, [PAYLOAD]) == [None, None]


def test_adaptive_parity_takes_only_ports_that_no_waiting_cell_could_use():
    for cells, widths in [(1, [6]), (3, [6, 5, 5]), (5, [4, 3, 3, 3, 3]), (6, [4, 3, 3, 3, 3, 0])]:
        buffer = PacketBuffer(n=6, k=3, parity="adaptive")
        handles = [buffer.write(PAYLOAD) for _ in range(cells)]
        buffer.step()
        assert [len(buffer.locate(handle)[0]) for handle in handles] == widths


@pytest.mark.parametrize("floor", [0, 1])
def test_a_full_buffer_gives_up_parity_down_to_the_floor_before_it_refuses(floor):
    buffer = PacketBuffer(units=4, n=4, k=2, depth=6, parity="adaptive", min_parity=floor)
    handles = []

    def fill():
        while True:
            handles.append(buffer.write(PAYLOAD))
            buffer.step()

    with pytest.raises(BufferFullError):
        fill()
    assert len(handles) == 24 // (2 + floor)
    assert {len(buffer.locate(handle)[0]) for handle in handles} == {2 + floor}
    assert buffer.stats()["shed_chunks"] > 0
    for handle in handles:
        buffer.request(handle)
    assert [d.payload for d in buffer.drain()] == [PAYLOAD] * len(handles)


def test_parity_that_stands_in_for_a_failed_unit_is_not_shed():
    buffer, handle, where = stored(units=4, n=4, k=1, depth=1, parity="adaptive")
    buffer.fail_unit(where[0][0])
    for _ in range(2):
        buffer.write(b"more")
    with pytest.raises(BufferFullError):
        buffer.write(b"too many")
    buffer.request(handle)
    assert buffer.drain()[0].payload == PAYLOAD
