"""What a design costs in SRAM, and the order that this gives."""

import random

import pytest

from codedswitch.studies import advise
from codedswitch.studies.advice._designs import Design, Shape, shapes
from codedswitch.studies.advice._search import Search
from codedswitch.studies.advice._settings import checked
from codedswitch.studies.advice._silicon import Chip, Needs, needs_of
from codedswitch.studies.advice._standings import Order
from codedswitch.studies.trials._keeping_up import Miss, Verdict
from codedswitch.switch import replay
from codedswitch.traffic import synthetic_packets
from tests.studies.advice.test_search import MadeUp
from tests.studies.samples import sample

MB = 2**20
MULTICAST = {"ports": 4, "fan_out": 4, "size": 64, "cell_bytes": 64, "buffer_mb": 1}
MULTICAST |= {"max_k": 1, "max_read_ahead": 1, "placements": "uniform"}
MULTICAST |= {"packets": 2000, "seeds": 1, "workers": 1}


@pytest.fixture(scope="module")
def report():
    return advise(**MULTICAST).to_dict()


def test_silicon_is_the_sum_by_hand():
    design = Design(Shape("mds", 3, 4, 4, "uniform", 2), units=20)
    silicon = Chip(cells=1000, cell_bytes=256, ports=8, unit_price=100).silicon(
        design, Needs(storage=4 / 3, waiting_cells=64)
    )
    # 4,000 chunks of 86 bytes, each with an address of 12 bits and a checksum of 32.
    by_hand = (256_000, 344_000 - 256_000, 22_000, 16 * 256, 64 * 256, 2000 * 256)
    assert silicon == pytest.approx(by_hand)
    assert silicon.megabytes == pytest.approx(898_480 / MB)


def test_the_winners_silicon_adds_up_from_what_run_measures(report):
    best = report["recommended"]
    settings = dict(best["settings"])
    packets = synthetic_packets(settings.pop("packets"), size=settings.pop("size"), seed=1)
    peak = replay(packets, **settings)["peak_waiting_cells"]
    assert (best["family"], best["peak_waiting_cells"]) == ("uncoded", peak)
    waiting = next(2**power for power in range(20) if 2**power >= peak)
    cells = 16_384 + 4 + waiting + 100 * settings["units"]
    assert best["silicon_mb"] == pytest.approx((cells * 64 + 16_384 * 46 / 8) / MB, abs=1e-6)
    assert sum(best["silicon_parts_mb"].values()) == pytest.approx(best["silicon_mb"], abs=1e-5)


def test_a_given_buffer_ranks_by_silicon_and_shows_the_winner_on_bandwidth(report):
    other = advise(**MULTICAST, minimize="bandwidth").to_dict()
    assert (report["minimized"], other["minimized"]) == ("silicon", "bandwidth")
    sizes = [design["silicon_mb"] for design in report["designs"]]
    assert sizes == sorted(sizes)
    assert report["least_bandwidth"]["settings"] == other["recommended"]["settings"]
    assert other["recommended"]["bandwidth"] < report["recommended"]["bandwidth"]
    assert other["recommended"]["silicon_mb"] > sizes[0]


def test_the_winner_changes_at_the_unit_price_that_is_stated(report):
    turn = report["winner_changes"]["above"]
    before, after = (
        advise(**MULTICAST, unit_price=turn["unit_price"] * share).to_dict()["recommended"]
        for share in (0.98, 1.02)
    )
    assert before["settings"] == report["recommended"]["settings"]
    assert after["settings"] == report["designs"][turn["design"]]["settings"]


def test_with_no_size_the_bandwidth_ranks_and_the_assumed_size_is_stated():
    result = advise(**MULTICAST | {"buffer_mb": None}).to_dict()
    assert result["minimized"] == "bandwidth"
    assert {design["silicon_parts_mb"]["data"] for design in result["designs"]} == {2}
    assert "a buffer of 2 MB" in " ".join(result["caveats"])


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_titles_that_pricing_every_design_finds(seed):
    world = MadeUp(seed, slack=seed % 3)
    chip = Chip(4096, 256, 8, random.Random(seed).choice([3, 30, 100]))
    passing = [
        Design(shape, max(world.least[shape], units[0]))
        for shape, units in world.ranges.items()
        if world.least[shape] <= units[-1]
    ]

    def silicon(design, price=chip.unit_price):
        needs = needs_of(design, world.verdict(design))
        return chip._replace(unit_price=price).silicon(design, needs).megabytes

    found = Search(world.ranges, world.judge, lambda done, total: None, Order(chip)).run()
    winner = found.titles["winner"]
    for family, best in found.best.items():
        assert silicon(best) == min(silicon(d) for d in passing if d.shape.family == family)
    assert found.titles["bandwidth"].bandwidth == min(design.bandwidth for design in passing)
    for side, end, step in ("above", 1e9, 0.01), ("below", 0, -0.01):
        rival = found.titles.get(side)
        price = found.turning_price(rival, found.costs[rival]) if rival else end
        assert silicon(winner, price - step) == min(silicon(d, price - step) for d in passing)
        if rival:
            assert silicon(rival, price + step) < silicon(winner, price + step)


def test_a_unit_is_added_where_it_saves_more_waiting_cells_than_it_costs():
    shape = Shape("uncoded", 1, 1, 1, "uniform", 1)

    def judge(stages):
        waiting = {design: 4096 >> 2 * max(0, design.units - 10) for design in stages}
        return {
            d: Verdict(
                (sample(0, peak_waiting_cells=cells),), (Miss("load", 1, 0),) * (d.units < 10)
            )
            for d, cells in waiting.items()
        }

    order = Order(Chip(4096, 256, 8, 100))
    found = Search({shape: range(8, 64)}, judge, lambda done, total: None, order).run()
    assert found.titles["winner"].units == 13  # It saves 192 cells, and the next only 48.


def test_a_larger_k_is_searched_where_parity_is_required_and_wins_on_large_cells():
    assert max(shape.k for shape in shapes(checked({}))) == 4
    settings = {"ports": 2, "size": 64, "buffer_mb": 16, "unit_price": 1, "survive": 1}
    quick = {"packets": 600, "seeds": 1, "max_read_ahead": 1, "placements": "uniform"}
    best = advise(workers=1, **settings, **quick).to_dict()["recommended"]
    assert (best["settings"]["k"], best["settings"]["n"]) == (8, 9)
