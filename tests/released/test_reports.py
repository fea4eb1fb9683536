"""The commands that 0.1.0 ran still run, and what read their files then still reads them."""

import csv
import json
import shlex
import shutil

import pytest

from codedswitch.traffic import CaptureReader
from tests.released.surface import FILES, leaves, released

COMMANDS = {files.split()[0]: command for files, command in released("commands").items()}
# These follow the machine, the release or the library's own judgement.
RESOLVED = {"kernel", "codedswitch", "depth", "node_budget"}


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Run a command beside the inputs that it had, and return what it prints."""
    for name in "layout.txt", "layout.json", "run.pcapng":
        shutil.copy(FILES / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)

    def printed(command):
        outcome = cli(*shlex.split(command))
        assert outcome.status == 0, outcome.err
        return outcome.out

    return printed


def kinds(document):
    """Return the JSON types found at each path. A null says nothing about the type."""
    found = {}
    for path, value in leaves(document):
        kind = float if type(value) is int else type(value)
        found.setdefault(path, set()).update({kind} - {type(None)})
    return found


def check_json(old, new):
    before, now = kinds(old), kinds(new)
    assert set(before) - set(now) == set()
    assert [p for p in before if before[p] and now[p] and not before[p] & now[p]] == []
    assert new["schema_version"] == old["schema_version"]
    config = {key: value for key, value in old.get("config", {}).items() if key not in RESOLVED}
    assert {key: new["config"][key] for key in config} == config


def check_csv(old_text, new_text):
    old, new = (csv.DictReader(text.splitlines()) for text in (old_text, new_text))
    assert [column for column in new.fieldnames if column in old.fieldnames] == old.fieldnames
    assert {row["schema_version"] for row in new} == {row["schema_version"] for row in old}


def frames(path):
    with CaptureReader(path) as reader:
        return [frame for batch in reader for frame in batch.frames()]


@pytest.mark.parametrize(
    "files", released("commands"), ids=lambda files: files.strip("- ").split()[0]
)
def test_a_command_writes_the_same_keys_columns_and_settings(run, tmp_path, files):
    printed, *saved = files.split()
    for name in saved:
        (tmp_path / name).unlink(missing_ok=True)
    output = run(released("commands")[files])
    if printed != "-":
        check_json(json.loads((FILES / printed).read_text()), json.loads(output))
    for name in saved:
        if name.endswith(".csv"):
            check_csv((FILES / name).read_text(), (tmp_path / name).read_text())
        else:
            assert list(map(len, frames(tmp_path / name))) == list(map(len, frames(FILES / name)))


def test_a_capture_that_run_wrote_opens_whole(run):
    report = json.loads(run("run run.pcapng --json"))
    assert (report["packets"]["delivered"], report["delivered_bytes"]) == (12, 12 * 70)


@pytest.mark.parametrize("name", ["plan.json", "plan-defaults.json"])
def test_a_layout_is_read_as_it_was(run, name):
    old, new = json.loads((FILES / name).read_text()), json.loads(run(COMMANDS[name]))
    assert (new["sets"], new["served"]) == (old["sets"], old["served"])


def means(document):
    return [(p["trials"], p["served"], p["full_service"]) for p in json.loads(document)["points"]]


@pytest.mark.parametrize("name", ["complete.journal", "partial.journal"])
def test_a_sweep_resumes_from_its_journal(run, tmp_path, name):
    pytest.importorskip("ortools", reason="the journal was written with CP-SAT installed")
    # No sweep finds that all 3,000 trials serve one packet, so only the journal can say so.
    measured = '"served":8249,"squares":23247,"full":2250'
    journal = (FILES / name).read_text()
    assert journal.count(measured) == 1
    journal = journal.replace(measured, '"served":3000,"squares":3000,"full":0')
    kept = tmp_path / "complete.journal"
    kept.write_text(journal)

    expected = [(3000, 1, 0), *means((FILES / "sweep.json").read_text())[1:]]
    assert means(run(COMMANDS["sweep.json"])) == expected
    # Each batch is there once: none was run again, and the journal still resumes.
    assert kept.read_text().count("\n") == (FILES / "complete.journal").read_text().count("\n")
    assert means(run(COMMANDS["sweep.json"])) == expected
