import pytest

from codedswitch import MemoryBank
from codedswitch.errors import ArgumentError, PortError


def small_bank(memory="1rw"):
    return MemoryBank(units=256, depth=2, word_bytes=4, memory=memory)


def test_every_word_holds_its_own_bytes():
    bank = small_bank()
    for word in range(2):
        for unit in range(256):
            bank.write(unit, word, bytes([unit, word, 7, 7]))
        bank.tick()
    for word in range(2):
        words = bank.read_many((unit, word) for unit in range(256))
        assert words == [bytes([unit, word, 7, 7]) for unit in range(256)]
        bank.tick()
    assert bank.reads == bank.writes == [2] * 256


@pytest.mark.parametrize("memory", ["1rw", "1r1w"])
@pytest.mark.parametrize("first", ["read", "write"])
@pytest.mark.parametrize("second", ["read", "write"])
def test_a_port_allows_what_its_kind_allows(memory, first, second):
    bank = small_bank(memory)
    access = {"read": lambda: bank.read(200, 0), "write": lambda: bank.write(200, 1, b"x")}
    access[first]()
    allowed = memory == "1r1w" and first != second
    if allowed:
        access[second]()
    else:
        with pytest.raises(PortError, match="port is taken"):
            access[second]()
    assert bank.reads[200] + bank.writes[200] == 1 + allowed
    bank.tick()
    access[second]()


def test_a_conflicting_plan_is_refused_whole():
    bank = small_bank()
    with pytest.raises(PortError, match=r"units \[1, 2, 1\]"):
        bank.read_many([(1, 0), (2, 0), (1, 1)])
    assert sum(bank.reads) == 0
    assert len(bank.read_many([(1, 0), (2, 0)])) == 2


def test_a_short_write_leaves_nothing_of_the_old_word():
    bank = small_bank()
    bank.poke(0, 0, b"\xff" * 4)
    bank.write(0, 0, b"a")
    assert bank.peek(0, 0) == b"a\0\0\0"


def test_a_failed_unit_refuses_every_access():
    bank = small_bank()
    bank.fail_unit(3)
    for access in (lambda: bank.read(3, 0), lambda: bank.write(3, 0, b"")):
        with pytest.raises(PortError, match="failed"):
            access()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: small_bank().read(256, 0), "unit must be from 0 to 255"),
        (lambda: small_bank().write(0, -1, b""), "word must be from 0 to 1"),
        (lambda: small_bank().write(0, 0, b"12345"), "holds 4 bytes, got 5"),
        (lambda: small_bank().read_many([1]), "an address must be"),
        (lambda: small_bank().read_many([(1, 0, 0)]), "an address must be"),
        (lambda: small_bank("2rw"), "1rw, 1r1w"),
        (lambda: MemoryBank(units=1025, depth=1, word_bytes=1), "units must be from 1 to 1024"),
        (lambda: MemoryBank(units=1024, depth=2**22, word_bytes=2**20), "limit of 8192 MiB"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ArgumentError, match=message):
        call()
