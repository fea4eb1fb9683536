import csv
import io
import json

import pytest

from codedswitch.errors import PolicyError
from codedswitch.studies import sweep
from tests.policies import first_fit


@pytest.mark.parametrize("workers", [1, 2])
def test_functions_are_measured_on_the_same_layouts_and_named(workers):
    solvers = ["greedy", first_fit, lambda sets, k: {}, lambda sets, k: {0: sets[0][:k]}]
    result = sweep(solver=solvers, load=6, trials=200, workers=workers)
    report = json.loads(result.to_json())
    names = ["greedy", "first_fit", "<lambda>", "<lambda> #2"]
    assert report["grid"]["solver"] == [point["solver"] for point in report["points"]] == names
    assert [row["solver"] for row in csv.DictReader(io.StringIO(result.to_csv()))] == names
    greedy, own, *lambdas = (point["served"] for point in report["points"])
    assert (own, lambdas) == (greedy, [0, 1])
    assert "first_fit" in repr(result)


def test_a_placement_chooses_each_packets_units():
    def lowest(free_units, count):
        return free_units[:count]

    with pytest.warns(UserWarning, match="one process"):
        (row,) = sweep(placement=lowest, k=2, load=5, trials=20, workers=2).rows()
    assert (row["placement"], row["served"], row["hall_bound"]) == ("lowest", 2, None)


@pytest.mark.parametrize("answer", [None, [0, 1, 2], [0, 1, 2, 2], [0, 1, 2, 16], [0, 1, 2, -1]])
def test_an_illegal_placement_stops_the_sweep(answer):
    with pytest.raises(PolicyError, match="the placement must"):
        sweep(placement=lambda *_: answer, trials=1)


def test_a_journal_does_not_answer_for_a_function_that_was_edited(tmp_path):
    def served(solver):
        settings = {"load": 2, "trials": 5, "workers": 1, "journal": tmp_path / "journal"}
        return sweep(solver=["auto", solver], **settings).rows()[1]["served"]

    assert served(lambda sets, k: {}) == 0
    assert served(lambda sets, k: {0: sets[0][:k]}) == 1
