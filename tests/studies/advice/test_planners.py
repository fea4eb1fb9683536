"""The designs under the arbiter, and under a user's own policies."""

import json

import pytest

from codedswitch.studies import advise
from codedswitch.switch import replay
from codedswitch.traffic import synthetic_packets
from tests.policies import EXAMPLE, first_fit

SMALL = {"size": 64, "cell_bytes": 64, "max_read_ahead": 1, "seeds": 1, "workers": 1}
TINY = SMALL | {"ports": 2, "rate": 1, "max_k": 1, "max_units": 5, "packets": 300}


def test_when_the_winner_fails_under_the_arbiter_the_cheapest_that_passes_is_named():
    settings = SMALL | {"fan_out": 4, "max_k": 2, "placements": "uniform", "packets": 2500}
    settings |= {"max_units": 24}
    report, searched = (advise(solver=name, **settings).to_dict() for name in ("auto", "arbiter"))
    best, built = report["recommended"], report["buildable"]
    assert not best["meets_under_arbiter"]
    assert built["settings"] == searched["recommended"]["settings"]
    assert built["settings"]["solver"] == "arbiter"
    assert searched["buildable"] == searched["recommended"]
    assert f"meets them is {built['settings']['units']} units" in " ".join(report["verdict"])

    def backlog(design):
        own = design["settings"] | {"solver": "arbiter", "seed": 9}
        del own["packets"], own["size"]
        ran = replay(synthetic_packets(20_000, size=64), **own)
        return max(port["peak_cells"] for port in ran["ports"])

    assert backlog(built) < 400 < backlog(best)


def test_a_planner_of_your_own_is_used_and_named():
    def one_a_slot(sets, k):
        return first_fit(sets[:1], k)

    same, slow = (advise(solver=f, placements="uniform", **TINY) for f in (first_fit, one_a_slot))
    assert same.to_dict()["recommended"]["settings"]["solver"] == "first_fit"
    assert "planned by first_fit" in str(same)
    assert slow.to_dict()["recommended"] is None


def test_copies_are_left_out_for_a_planner_that_cannot_take_them():
    def flat(sets, k):
        return first_fit([sorted(set(units)) for units in sets], k)

    report = advise(solver=flat, placements="uniform", **TINY).to_dict()
    assert [design["family"] for design in report["designs"]] == ["uncoded"]
    assert "copies were left out: flat cannot plan" in " ".join(report["caveats"])


@pytest.mark.parametrize("flag", ["--placement", "--placements"])
def test_a_placement_from_a_file_is_used_and_named(cli, tmp_path, flag):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in TINY.items()]
    done = cli("advise", *flags, flag, f"{EXAMPLE}:anywhere", "--output", tmp_path / "a.json")
    designs = json.loads((tmp_path / "a.json").read_text())["designs"]
    assert {design["settings"]["placement"].split(":")[-1] for design in designs} == {"anywhere"}
    assert "anywhere placement" in " ".join(done.out.split())
