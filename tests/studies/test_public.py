"""The studies as a Python user meets them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from codedswitch.errors import ArgumentError
from codedswitch.studies import compare, explore, paper, sweep
from tests.studies.trials.test_traffic import write_capture

SMALL = {"packets": 200, "seeds": 2, "load": 2, "capacity": 16}
STUDIES = [
    (compare, SMALL),
    (sweep, {"load": "2-3", "trials": 20}),
    (paper, {"trials": 2, "verify_every": 2}),
    (explore, {"vary": "rate=1,2", "packets": 200, "seeds": 2, "classes": "1,9"}),
]


def seeded(report):
    return {key: value for key, value in report.items() if key != "overhead"}


@pytest.mark.parametrize(
    ("study", "settings"), STUDIES, ids=["compare", "sweep", "paper", "explore"]
)
def test_a_result_is_what_its_command_prints_and_its_config_repeats_it(
    cli, tmp_path, monkeypatch, study, settings
):
    monkeypatch.chdir(tmp_path)
    result = study(workers=1, **settings)
    assert not list(tmp_path.iterdir())
    report = result.to_dict()
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    saved = ["--format=svg"] if study is paper else ["--output=x.csv"]
    printed = cli(study.__name__, *flags, *saved, "--workers", 1, "--json").out
    assert seeded(json.loads(printed)) == seeded(report)
    again = study(workers=1, **report["config"], **report.get("grid", {}))
    assert again.rows() == result.rows()
    assert len({tuple(row) for row in result.rows()}) == 1
    kinds = {type(value) for row in result.rows() for value in row.values()}
    assert kinds <= {bool, int, float, str, type(None)}
    assert result.figure().axes


def test_an_axis_takes_a_number_a_collection_or_text():
    grid = sweep(units=np.int64(8), load=range(1, 3), n=["3", 4], solver=("auto",), trials=1)
    assert [(row["n"], row["load"]) for row in grid.rows()] == [(3, 1), (3, 2), (4, 1), (4, 2)]


@pytest.mark.parametrize(
    ("study", "settings", "words"),
    [
        (compare, {"unit": 8}, "did you mean units"),
        (compare, {"load": []}, "1 to 100 values"),
        (compare, {"units": "many"}, "units must be an integer"),
        (compare, {"output": 3}, "output must be a path"),
        (sweep, {"load": []}, "at least one value"),
        (sweep, {"load": 2.5}, "load must be an integer"),
        (sweep, {"dask": 8786}, "scheduler's address"),
        (paper, {"trails": 5}, "did you mean trials"),
    ],
)
def test_a_bad_keyword_is_named(study, settings, words):
    with pytest.raises(ArgumentError, match=words):
        study(**settings)


def test_a_capture_may_be_a_path_object(tmp_path):
    write_capture(tmp_path / "in", 30)
    result = compare(tmp_path / "in", workers=1, output=tmp_path / "r.json", **SMALL)
    assert json.loads(Path(tmp_path / "r.json").read_text()) == result.to_dict()
    assert result.to_dict()["config"]["capture_packets"] == 30


def test_a_script_with_no_main_guard_runs_once_on_several_workers(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import multiprocessing\n"
        "from codedswitch.studies import sweep\n"
        "seen = set()\n"
        "note = lambda *_: seen.update(multiprocessing.active_children())\n"
        "sweep(trials=10, workers=2, progress=note)\n"
        "print(len(seen))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_jupyter_kernel_uses_workers_shows_the_result_and_feeds_pandas(tmp_path, monkeypatch):
    nbclient, nbformat, *_ = map(
        pytest.importorskip, ("nbclient", "nbformat", "ipykernel", "pandas")
    )
    spec = tmp_path / "kernels" / "this"
    spec.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (spec / "kernel.json").write_text(json.dumps({"argv": argv, "language": "python"}))
    for name in "JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR":
        monkeypatch.setenv(name, str(tmp_path))
    cells = [
        "import multiprocessing, pandas\nfrom codedswitch.studies import compare\nseen = set()\n"
        "note = lambda *_: seen.update(multiprocessing.active_children())\n"
        f"result = compare(workers=2, progress=note, **{SMALL})\nresult",
        "frame = pandas.DataFrame(result.rows())\n"
        "print(len(seen) >= 2, frame.groupby('scheme').cells_per_slot.max().gt(1).all())",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, kernel_name="this", timeout=120).execute()
    (shown,), (printed,) = (cell.outputs for cell in notebook.cells)
    assert all(part in shown.data["text/html"] for part in ("<table>", "data:image/svg+xml"))
    assert "adaptive MDS" in shown.data["text/plain"]
    assert printed.text == "True True\n"
