"""The spreads, the verdict on noise and the means, from a machine whose times the test sets."""

import itertools
import json
import pickle
import time

import pytest

from codedswitch.studies import bench
from codedswitch.studies.benchmark import BenchResult, _bench, _isal
from codedswitch.studies.benchmark._case import Case
from codedswitch.studies.trials._intervals import Estimate

ONE_CASE = {"sections": "repair", "codes": [(6, 4)], "sizes": [1000]}


@pytest.fixture
def machine(monkeypatch):
    """Set how far our time strays in each round. ISA-L takes twice ours, or scalar 40 times."""
    taken = []

    def with_spreads(*spreads):
        def rounds(jobs, seconds):
            theirs = 4000 if jobs[0].packets > 4096 else 200
            for spread in itertools.chain(spreads, itertools.repeat(spreads[-1])):
                taken.append(spread)
                times = {job.name: Estimate(theirs, theirs, theirs) for job in jobs}
                yield times | {
                    "codedswitch": Estimate(100, 100 / (1 + spread), 100 / (1 - spread)),
                    "ISA-L unused": Estimate(9000, 5000, 90000),
                }

        monkeypatch.setattr(_bench, "rounds", rounds)
        return taken

    monkeypatch.setattr(_isal, "available_kernels", lambda: ["scalar"])  # and so no GFNI
    return with_spreads


def sentences(text):
    return " ".join(str(text).split())


def caption(result):
    return sentences(result.figure().get_supxlabel())


def test_a_steady_figure_takes_one_round_and_shows_its_spread_everywhere(machine):
    taken, result = machine(0.035), bench(**ONE_CASE)
    (case,) = result.to_dict()["results"]
    ours = case["contenders"]["codedswitch"]
    assert (len(taken), case["noisy"]) == (1, False)
    assert [ours["gb_per_s_low"], ours["gb_per_s_high"]] == pytest.approx([9.65, 10.35])
    assert "any 10.0 +- 4%" in sentences(result)
    assert "repair: 2.00 +- 4% times ISA-L" in str(result)
    assert "noisy" not in str(result) + caption(result)
    (whisker,) = result.figure().axes[0].collections[0].get_segments()
    assert whisker[:, 1] == pytest.approx([9.65, 10.35])


def test_a_wide_figure_is_sampled_until_it_narrows(machine):
    taken, result = machine(0.3, 0.08, 0.02), bench(**ONE_CASE)
    assert taken == [0.3, 0.08, 0.02]
    assert "noisy" not in str(result)


def test_a_figure_that_stays_wide_is_called_too_noisy_to_tell(machine):
    taken, result = machine(0.3), bench(**ONE_CASE)
    assert (len(taken), result.rows()[0]["noisy"]) == (4, True)
    assert "% noisy repair:" in sentences(result)
    for shown in (sentences(result), caption(result), result.to_html()):
        assert "This machine is too noisy to tell in 1 of 1 cases" in shown


def test_a_machine_that_gave_half_a_core_is_called_busy(machine, monkeypatch):
    machine(0.01)
    monkeypatch.setattr(time, "perf_counter", itertools.count(step=2).__next__)
    monkeypatch.setattr(time, "process_time", itertools.count().__next__)
    assert "was busy: the benchmark got only 50% of a core" in str(bench(**ONE_CASE))


def test_the_mean_leaves_out_scalar_isal_and_shows_it_apart(machine):
    machine(0.01)
    result = bench(**ONE_CASE | {"sizes": [60, 64, 1000]})
    report = result.to_dict()
    assert [case["isal_scalar"] for case in report["results"]] == [True, False, False]
    found = {mean["isal_scalar"]: (mean["cases"], mean["ratio"]) for mean in report["means"]}
    assert found == {False: (2, pytest.approx(2)), True: (1, pytest.approx(40))}
    headline, apart = sentences(result).split("ISA-L falls to scalar code")
    assert "repair: 2.00" in headline
    assert ("6,4 60" in headline, "6,4 60" in apart) == (False, True)
    assert result.figure().axes[0].get_xticklabels()[-1].get_text() == "6,4\n60\nscalar"


def test_isal_is_never_scalar_with_gfni(monkeypatch):
    monkeypatch.setattr(_isal, "available_kernels", lambda: ["avx2-gfni", "avx2"])
    monkeypatch.setattr(_isal, "load", lambda: type("Isal", (), {"ec_init_tables_gfni": 1}))
    assert not _isal.is_scalar(Case(operation="encode", n=6, k=4, packet_bytes=4))


def test_a_decode_in_which_isal_only_copies_stays_in_the_mean(machine):
    machine(0.01)
    results = bench(sections="erasures", codes=[(6, 4)], sizes=8).to_dict()["results"]
    assert [case["isal_scalar"] for case in results] == [False, True, True]


def test_the_picture_names_the_machine_the_matrix_and_the_versions(machine):
    machine(0.01)
    result = bench(**ONE_CASE, matrix="cauchy", kernel="scalar")
    report = result.to_dict()
    for words in (
        sentences(report["cpu"]),
        "kernel scalar; matrix cauchy",
        f"codedswitch {report['codedswitch']}; ISA-L {report['isal_version']}; Python 3.",
    ):
        assert words in caption(result)


def test_a_result_from_before_the_spreads_still_prints_and_draws(machine):
    machine(0.01)
    old = json.loads(bench(**ONE_CASE).to_json())
    (case,) = old["results"]
    del old["codedswitch"], old["versions"], old["cpu_share"], old["means"]
    del case["noisy"], case["isal_scalar"]
    for speed in case["contenders"].values():
        del speed["gb_per_s_low"], speed["gb_per_s_high"]
    result = pickle.loads(pickle.dumps(BenchResult(old)))
    assert result.to_dict() == old
    assert "repair: 2.00 times ISA-L" in result.to_html()
