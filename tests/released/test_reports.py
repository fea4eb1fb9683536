"""The commands that a release ran still run, and what read their files then still reads them."""

import csv
import json
import shlex
import shutil
import sys

import pytest

from codedswitch.traffic import CaptureReader
from tests.released.record import INPUTS
from tests.released.surface import HERE, RELEASES, leaves, promised, released

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

# These follow the machine, the release or the library's own judgement.
RESOLVED = {"kernel", "codedswitch", "depth", "node_budget"}
# The commands that take --settings, and what keeps a repeat short.
BRIEFLY = {
    "run": "",
    "trace": "",
    "compare": "--max-packets 300 --workers 1",
    "advise": "--workers 1",
}
REPORTS = [
    (release, files.split()[0], command.split()[0])
    for release in RELEASES
    for files, command in released(release, "commands").items()
    if command.split()[0] in BRIEFLY
]


def name_of(value):
    return getattr(value, "name", value)


every_release = pytest.mark.parametrize("release", RELEASES, ids=name_of)


def command_for(release, name):
    commands = released(release, "commands")
    return next(command for files, command in commands.items() if name in files.split())


@pytest.fixture
def run(cli, tmp_path, monkeypatch, release):
    """Run a command beside the inputs that it had, and return what it prints."""
    for name in *INPUTS, "run.pcapng":
        if (release / name).exists():
            shutil.copy(release / name, tmp_path / name)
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
    check_config(old, new)


def check_config(old, new):
    config = {key: value for key, value in old.get("config", {}).items() if key not in RESOLVED}
    assert {key: new["config"][key] for key in config} == config


def check_csv(old_text, new_text):
    old, new = (csv.DictReader(text.splitlines()) for text in (old_text, new_text))
    assert [column for column in new.fieldnames if column in old.fieldnames] == old.fieldnames
    assert {row["schema_version"] for row in new} == {row["schema_version"] for row in old}


def frames(path):
    with CaptureReader(path) as reader:
        return [frame for batch in reader for frame in batch.frames()]


def check_file(old, new):
    if old.suffix == ".csv":
        check_csv(old.read_text(), new.read_text())
    elif old.suffix == ".toml":
        assert new.read_text().count("schema_version = 1\n") == 1
    else:
        assert list(map(len, frames(new))) == list(map(len, frames(old)))


@pytest.mark.parametrize(
    ("files", "command", "release"),
    [
        pytest.param(files, command, releases[-1], id=files.strip("- ").split()[0])
        for (files, command), releases in promised("commands").items()
    ],
)
def test_a_command_writes_the_same_keys_columns_and_settings(run, tmp_path, files, command):
    printed, *saved = files.split()
    for name in saved:
        (tmp_path / name).unlink(missing_ok=True)
    output = run(command)
    for release in promised("commands")[files, command]:
        if printed != "-":
            check_json(json.loads((release / printed).read_text()), json.loads(output))
        for name in saved:
            check_file(release / name, tmp_path / name)


@pytest.mark.parametrize(("release", "name", "command"), REPORTS, ids=name_of)
def test_a_saved_report_opens_as_settings(run, release, name, command):
    old = json.loads((release / name).read_text())
    shutil.copy(release / name, name)
    new = json.loads(run(f"{command} --settings {name} {BRIEFLY[command]} --json"))
    if command == "compare":
        old["config"].pop("max_packets", None)
    check_config(old, new)
    if command in ("run", "trace"):
        assert new["packets"]["offered"] == old["packets"]["offered"]


@pytest.mark.parametrize(
    ("release", "name"),
    [(path.parent, path.name) for path in sorted(HERE.glob("*/*.toml"))],
    ids=name_of,
)
def test_a_settings_file_gives_its_settings(run, release, name):
    given = tomllib.loads((release / name).read_text())
    shutil.copy(release / name, name)
    report = json.loads(run(f"run --settings {name} --json"))
    shown = {"schema_version": report["schema_version"], **report["config"]}
    shown["fail_units"] = [f"{fault['unit']}@{fault['slot']}" for fault in shown["fail_units"]]
    assert {key: shown[key] for key in given} == given


@every_release
def test_a_capture_that_run_wrote_opens_whole(run):
    report = json.loads(run("run run.pcapng --json"))
    assert (report["packets"]["delivered"], report["delivered_bytes"]) == (12, 12 * 70)


@every_release
@pytest.mark.parametrize("name", ["plan.json", "plan-defaults.json"])
def test_a_layout_is_read_as_it_was(run, release, name):
    old, new = json.loads((release / name).read_text()), json.loads(run(command_for(release, name)))
    assert (new["sets"], new["served"]) == (old["sets"], old["served"])


def means(document):
    return [(p["trials"], p["served"], p["full_service"]) for p in json.loads(document)["points"]]


@every_release
@pytest.mark.parametrize("name", ["complete.journal", "partial.journal"])
def test_a_sweep_resumes_from_its_journal(run, tmp_path, release, name):
    pytest.importorskip("ortools", reason="the journal was written with CP-SAT installed")
    # No sweep finds that all 3,000 trials serve one packet, so only the journal can say so.
    measured = '"served":8249,"squares":23247,"full":2250'
    journal = (release / name).read_text()
    assert journal.count(measured) == 1
    journal = journal.replace(measured, '"served":3000,"squares":3000,"full":0')
    kept = tmp_path / "complete.journal"
    kept.write_text(journal)

    expected = [(3000, 1, 0), *means((release / "sweep.json").read_text())[1:]]
    assert means(run(command_for(release, "sweep.json"))) == expected
    # Each batch is there once: none was run again, and the journal still resumes.
    assert kept.read_text().count("\n") == (release / "complete.journal").read_text().count("\n")
    assert means(run(command_for(release, "sweep.json"))) == expected
