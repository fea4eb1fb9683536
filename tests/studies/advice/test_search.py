"""The search against trying everything: on made-up verdicts, and on a small real switch."""

import random

import pytest

from codedswitch.studies import advise
from codedswitch.studies.advice._demand import demand_of
from codedswitch.studies.advice._designs import Design, shapes, unit_ranges
from codedswitch.studies.advice._judge import Judge, Stage
from codedswitch.studies.advice._search import Search
from codedswitch.studies.advice._settings import checked
from codedswitch.studies.advice._silicon import storage_of
from codedswitch.studies.trials._keeping_up import Miss, Verdict
from codedswitch.studies.trials._runner import running
from tests.studies.samples import sample


def worth_showing(costs):
    """From (family, cost) pairs: the costs that nothing beats, and each family's least."""
    every = {cost for _, cost in costs}
    unbeaten = {
        cost for cost in every if not any(all(map(float.__le__, o, cost)) for o in every - {cost})
    }
    return unbeaten, {family: min(c for f, c in costs if f == family) for family, _ in costs}


def priced(design, verdict):
    cost = (design.bandwidth, storage_of(design, verdict), design.shape.read_ahead)
    return design.shape.family, tuple(map(float, cost))


class MadeUp:
    """Each shape passes from some number of units on. Short runs pass up to `slack` too few."""

    def __init__(self, seed, slack):
        draw = random.Random(seed)
        every = shapes(checked({"max_k": 3, "max_read_ahead": 3, "survive": seed % 2}))
        self.ranges = {shape: range(4 * shape.floor, 40 * shape.k) for shape in every}
        self.least = {shape: draw.randrange(8 * shape.k, 60 * shape.k) for shape in every}
        self.slack = {shape: draw.randint(0, slack) for shape in every}
        self.tried = []

    def verdict(self, design, stage=Stage.CONFIRM):
        shape = design.shape
        storage = min(shape.n / shape.k, shape.least_storage + design.bandwidth / 50)
        run = sample(0, chunks_per_cell=storage * shape.k)
        passes = design.units >= self.least[shape] - self.slack[shape] * (stage is Stage.SHORT)
        return Verdict((run,), () if passes else (Miss("load", 1, 0),))

    def judge(self, stages):
        self.tried += stages.items()
        return {design: self.verdict(design, stage) for design, stage in stages.items()}


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_what_trying_everything_finds_in_a_fraction_of_the_runs(seed):
    world = MadeUp(seed, slack=0 if seed < 4 else 5)
    every = [Design(shape, units) for shape, each in world.ranges.items() for units in each]
    passing = [d for d in every if world.least[d.shape] <= d.units < world.least[d.shape] + 3]
    passing += [Design(shape, each[0]) for shape, each in world.ranges.items()]
    costs = [priced(d, verdict) for d in passing if not (verdict := world.verdict(d)).misses]

    search = Search(world.ranges, world.judge, lambda done, total: None)
    standings = search.run()
    found = {design: priced(design, search.passed[design])[1] for design in standings.shown}
    unbeaten = sorted(found[design] for design in standings.unbeaten)
    best = {family: found[design] for family, design in standings.best.items()}
    assert (unbeaten, best) == (sorted(worth_showing(costs)[0]), worth_showing(costs)[1])
    assert list(found.values()) == sorted(found.values())
    assert all((design, Stage.CONFIRM) in world.tried for design in found)
    assert len(world.tried) < len(every) / 10
    assert sum(stage is Stage.CONFIRM for _, stage in world.tried) < len(world.ranges) / 2


def test_a_shape_that_is_refuted_again_and_again_is_not_walked_up_unit_by_unit():
    world = MadeUp(0, slack=0)
    shape = next(iter(world.ranges))

    def judge(stages):
        world.tried += stages
        refuted = (Miss("latency", 1, 2),)
        return {d: Verdict((), refuted * (stage is Stage.CONFIRM)) for d, stage in stages.items()}

    assert not Search({shape: range(1, 1025)}, judge, lambda done, total: None).run().shown
    assert len(world.tried) < 200


def test_storage_that_rises_on_confirming_does_not_send_every_rival_to_be_confirmed():
    every = [shape for shape in shapes(checked({"max_k": 1})) if shape.adaptive]
    confirmed = []

    def judge(stages):
        confirmed.extend(design for design, stage in stages.items() if stage is Stage.CONFIRM)
        storage = 1.15 if Stage.CONFIRM in stages.values() else 1.14
        run = sample(0, chunks_per_cell=storage)
        return dict.fromkeys(stages, Verdict((run,), ()))

    Search(dict.fromkeys(every, range(13, 20)), judge, lambda done, total: None).run()
    assert len(confirmed) == 1


@pytest.mark.parametrize("more", [{}, {"survive": 1, "link_share": 0.5}], ids=["plain", "survive"])
def test_on_a_small_switch_it_finds_what_running_every_design_finds(more):
    settings = {"ports": 3, "link_share": 0.8, "size": 64, "cell_bytes": 64, "capacity": 128}
    settings |= {"max_units": 13, "max_k": 2, "max_read_ahead": 2, "placements": "uniform"}
    settings |= {"packets": 4000, "seeds": 1, "minimize": "bandwidth", **more}
    question = checked(settings)
    demand = demand_of(question)
    every = [Design(s, units) for s, each in unit_ranges(question).items() for units in each]
    with running(demand.traffic, workers=1) as runner:
        verdicts = Judge(question, demand, runner).judge(dict.fromkeys(every, Stage.CONFIRM))
    costs = [priced(design, verdict) for design, verdict in verdicts.items() if not verdict.misses]
    unbeaten, best = worth_showing(costs)

    report = advise(workers=1, **settings).to_dict()

    def cost(design):
        return design["bandwidth"], design["storage"], design["staging_cells"] / 3

    designs = report["designs"]
    assert len(best) >= 2
    assert cost(report["recommended"]) == min(unbeaten)
    assert {cost(design) for design in designs if design["unbeaten"]} == unbeaten
    assert {d["family"]: cost(d) for d in designs if d["best_of_family"]} == best
    assert report["search"]["runs"] < len(every)
