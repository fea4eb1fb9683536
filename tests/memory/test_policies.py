import pytest

from codedswitch import PacketBuffer, plan_reads
from codedswitch.errors import PolicyError
from tests.memory.test_buffer import round_trip, some_payloads


def planned(sets, k):
    return plan_reads(sets, k=k)


def lowest(free, count):
    return free[:count]


def test_overwriting_every_unplanned_chunk_changes_nothing():
    def vandal(sets, k):
        reads = {0: sets[0][-k:]}
        for unit in set(range(16)) - set(reads[0]):
            buffer.bank.poke(unit, 0, b"\xee" * buffer.bank.word_bytes)
        return reads

    buffer = PacketBuffer(n=6, k=3, solver=vandal, checksum=False, capacity=1)
    for payload in some_payloads():
        assert round_trip(buffer, [payload[:2048]]) == [payload[:2048]]
    assert buffer.stats()["parity_reads"] == 40


def failing(*_):
    raise KeyError("mine")


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        (failing, KeyError, "mine"),
        (lambda sets, k: None, PolicyError, "must return"),
        (lambda sets, k: {0: [0, 1, 2], 1: [1, 2, 3]}, PolicyError, "bank refused"),
        (lambda sets, k: {0: [0, 1]}, PolicyError, "needs 3 of units"),
        (lambda sets, k: {0: [0, 1, 1]}, PolicyError, "needs 3 of units"),
        (lambda sets, k: {0: [0, 1, 9]}, PolicyError, "needs 3 of units"),
        (lambda sets, k: {-1: [0, 1, 2]}, PolicyError, "request -1"),
        (lambda sets, k: {0: "abc"}, PolicyError, "integers"),
    ],
)
def test_a_bad_plan_leaves_the_buffer_as_it_was(bad, error, message):
    planners = [planned, bad]
    buffer = PacketBuffer(
        solver=lambda sets, k: planners[-1](sets, k), placement=lambda *_: range(4), capacity=9
    )
    handles = []
    for payload in (b"one", b"two"):
        handles.append(buffer.write(payload))
        buffer.step()
    for handle in handles:
        buffer.request(handle)
    before = buffer.stats()
    with pytest.raises(error, match=message):
        buffer.step()
    assert buffer.stats() == before
    planners.pop()
    assert [d.payload for d in buffer.drain()] == [b"one", b"two"]


@pytest.mark.parametrize(
    ("bad", "error"),
    [
        (failing, KeyError),
        (lambda free, count: free[: count - 1], PolicyError),
        (lambda free, count: free[: count + 1], PolicyError),
        (lambda free, count: [free[0]] * count, PolicyError),
        (lambda free, count: [0, 1, 2, 3], PolicyError),
        (lambda free, count: 7, PolicyError),
    ],
)
def test_a_bad_placement_keeps_the_slots_deliveries_for_the_next_call(bad, error):
    placements = [lowest]
    buffer = PacketBuffer(placement=lambda free, count: placements[-1](free, count))
    buffer.request(buffer.write(b"first"))
    buffer.step()
    buffer.request(buffer.write(b"second"))
    placements.append(bad)
    with pytest.raises(error):
        buffer.drain()
    placements.pop()
    assert [(d.payload, d.latency) for d in buffer.drain()] == [(b"first", 2), (b"second", 2)]


def test_a_planner_that_serves_nothing_cannot_hang_the_buffer():
    assert round_trip(PacketBuffer(solver=lambda sets, k: {}), [b"a", b"b"]) == [b"a", b"b"]


def test_a_placement_that_always_waits_cannot_hang_a_drain():
    with pytest.raises(PolicyError, match="declined"):
        round_trip(PacketBuffer(placement=lambda free, count: None), [b"a"])


def test_a_policy_cannot_change_its_own_buffer():
    buffer = PacketBuffer(solver=lambda sets, k: buffer.fail_unit(sets[0][0]))
    with pytest.raises(PolicyError, match="its own buffer"):
        round_trip(buffer, [b"a"])


def test_under_replication_a_planner_must_take_a_copy_of_each_chunk():
    buffer = PacketBuffer(k=2, scheme="replication", solver=lambda sets, k: {0: sets[0][0]})
    with pytest.raises(PolicyError, match="a copy of each chunk"):
        round_trip(buffer, [b"ab"])
