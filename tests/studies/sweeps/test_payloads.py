import dataclasses

import pytest

from codedswitch.analysis import random_layouts
from codedswitch.errors import VerificationError
from codedswitch.memory import MemoryBank
from codedswitch.planning import count_served, plan_reads
from codedswitch.studies.sweeps import _payloads

LAYOUTS = random_layouts(units=8, n=4, load=5, trials=20, placement="uniform", seed=3)


def verify(scheme="mds", surplus=0):
    served = count_served(LAYOUTS, k=2, scheme=scheme) + surplus
    return _payloads.verify_trials(LAYOUTS, served, units=8, k=2, scheme=scheme, seed=0), served


@pytest.mark.parametrize("scheme", ["mds", "replication"])
def test_every_counted_packet_is_decoded(scheme):
    packets, served = verify(scheme)
    assert packets == served.sum() > 0


def test_a_count_that_no_plan_reaches_fails():
    with pytest.raises(VerificationError, match="counted"):
        verify(surplus=1)


def test_a_flipped_bit_in_the_bank_fails(monkeypatch):
    class Flipping(MemoryBank):
        def write(self, unit, word, data):
            super().write(unit, word, bytes([data[0] ^ (unit == 5), *data[1:]]))

    monkeypatch.setattr(_payloads, "MemoryBank", Flipping)
    with pytest.raises(VerificationError, match="wrong bytes"):
        verify()


def test_a_plan_that_reads_a_unit_twice_fails(monkeypatch):
    def careless(sets, **options):
        plan = plan_reads(sets, **options)
        return dataclasses.replace(plan, reads={at: sets[at][:2] for at in plan.reads})

    monkeypatch.setattr(_payloads, "plan_reads", careless)
    with pytest.raises(VerificationError, match="port"):
        verify()
