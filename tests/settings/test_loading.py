import json
import shlex
from pathlib import Path

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedswitch._settings import loading as _settings_file
from codedswitch._settings.declaring import declarations
from codedswitch._settings.loading import command_line, read_settings, toml_text
from codedswitch.cli._options import declared
from codedswitch.errors import FileError
from codedswitch.traffic._interface import SourceSettings, Workload

KNOWN = declarations(SourceSettings, Workload)
SETTINGS = {"ports": 4, "rate": 2.5, "classes": [10, 90], "capture": "é.pcap", "wire_length": True}
TOML = """# a remark
ports = 4
rate = 2.5  # cells per slot
classes = [10, 90]
capture = "é.pcap"
wire_length = true
"""
REPORT = json.dumps({"schema_version": 1, "ports": [{"offered": 1}], "config": SETTINGS}, indent=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings"


def read(path, text, encoding="utf-8", **options):
    path.write_bytes(text.encode(encoding))
    return read_settings(path, KNOWN, **options)


def parsed(*words):
    """Return the settings that a command with these flags would get."""
    found = {}
    command = declared(SourceSettings, Workload, file=True)(lambda settings: found.update(settings))
    click.command("run")(command).main([*map(str, words)], standalone_mode=False)
    return found


@pytest.mark.parametrize(
    "text", [TOML, REPORT, json.dumps(SETTINGS)], ids=["TOML", "report", "JSON"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_content_decides_the_format_however_it_was_saved(path, text, encoding, line_end):
    assert read(path, f"\n{text}".replace("\n", line_end), encoding) == SETTINGS


def test_a_reports_nulls_and_another_commands_settings_are_left_out(path):
    text = json.dumps({"config": {"ports": 4, "rate": None, "kernel": "gfni", "trials": 9}})
    with pytest.warns(UserWarning, match="does not use trials"):
        assert read(path, text, ignored=["trials", "ports"]) == {"ports": 4}


@pytest.mark.parametrize(("offered", "settings"), [(12, {"packets": 12}), (100_000, {})])
def test_a_released_report_gives_its_packets_unless_they_were_the_default(path, offered, settings):
    assert read(path, json.dumps({"config": {}, "packets": {"offered": offered}})) == settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ports = 4\nprots = 5\n", "line 2: expected a setting, got 'prots': did you mean ports?"),
        ("fan-out = 2\n", "line 1: .* did you mean fan_out?"),
        ("# ports = 4\n\nports = 0\n", "line 3: ports must be from 1"),
        ('seed = 1\n"ports" = "four"\n', "line 2: ports must be an integer"),
        ("ports = 4.5\n", "ports must be an integer"),
        ("seed = 1e19\n", "seed must be an integer"),
        ("ports = true\n", "ports must be an integer"),
        ("rate = nan\n", "rate must be a finite"),
        ('wire_length = "false"\n', "wire_length must be true or false"),
        ("seed = 1\n[run]\nports = 4\n", "line 2: expected a setting, got 'run'"),
        (REPORT.replace('"ports": 4', '"ports": 0'), "line 9: ports must be from 1"),
        ("ports = 4\narrivals = bursts\n", "neither TOML nor a JSON report.*line 2"),
        ("ports = 4\nports = 5\n", "neither TOML nor a JSON report.*line 2"),
        ('{"ports": 4, "ports": 5}', "'ports' appears twice"),
        (REPORT[:-9], "neither TOML nor a JSON report"),
        ('{"a":' * 100_000, "neither TOML nor a JSON report"),
        ("schema_version = 2\n", "schema_version 2"),
        (REPORT.replace('"schema_version": 1', '"schema_version": 2'), "schema_version 2"),
        (" \n", "it is empty"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_file_is_refused_in_one_line_with_its_place(path, text, cause):
    with pytest.raises(FileError, match=cause) as caught:
        read(path, text)
    assert str(path) in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_whole_number_may_have_a_point_or_an_exponent(path):
    assert repr(read(path, "ports = 8.0\npackets = 1e6\n")) == "{'ports': 8, 'packets': 1000000}"


@pytest.mark.parametrize("name", ["run.json", "run-incast.json", "run-capture.json"])
def test_a_released_report_repeats_its_run(cli, monkeypatch, name):
    monkeypatch.chdir(Path(__file__).parents[1] / "released" / "0.1.0")
    repeat = json.loads(cli("run", "--settings", name, "--json").out)
    assert repeat["packets"] == json.loads(Path(name).read_text())["packets"]


def test_what_cannot_be_read_is_refused_with_the_cause(path, monkeypatch):
    for missing, cause in [(path, "No such file"), (path.parent, "Is a directory")]:
        with pytest.raises(FileError, match=cause):
            read_settings(missing, KNOWN)
    with pytest.raises(FileError, match="not UTF-8"):
        read(path, TOML, "latin-1")
    monkeypatch.setattr(_settings_file, "_MAX_TOML_BYTES", 20)
    with pytest.raises(FileError, match="larger than"):
        read(path, TOML)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_the_start_of_a_long_report_is_read(path, monkeypatch, encoding):
    monkeypatch.setattr(_settings_file, "_MAX_JSON_BYTES", 1000)
    faults = {"faults": {"lost_packets": list(range(1000))}}
    assert read(path, json.dumps(json.loads(REPORT) | faults, indent=1), encoding) == SETTINGS
    with pytest.raises(FileError, match="no report's config within"):
        read(path, json.dumps(faults | json.loads(REPORT)), encoding)


def test_the_papers_n_for_the_units_is_not_taken_for_the_chunks(cli, path):
    path.write_text("N = 8")
    assert cli("run", "--settings", path).refused("line 1", "did you mean units?")


@given(
    capture=st.lists(st.text(min_size=2), min_size=1, max_size=2),
    rate=st.floats(1e-9, 65536),
    seed=st.integers(0, 2**64 - 1),
)
def test_settings_that_were_saved_read_back_the_same(tmp_path_factory, **settings):
    text = toml_text({**settings, "burst": None}, comment="two\nlines")
    assert read(tmp_path_factory.getbasetemp() / "saved.toml", text) == settings


def test_a_command_line_gives_the_same_settings_and_leaves_out_defaults():
    settings = SETTINGS | {"capture": ["it's.pcap", "b c.pcap"], "seed": 0, "slot_ns": 1000.0}
    words = shlex.split(command_line("run", settings, KNOWN))
    assert words[:2] == ["codedswitch", "run"]
    assert parsed(*words[2:]) == {
        **SETTINGS,
        "capture": ("it's.pcap", "b c.pcap"),
        "classes": "10,90",
        "slot_ns": 1000,
    }


def test_a_flag_overrides_the_file_and_resets_only_what_belonged_to_the_old_value(path):
    saved = {"ports": 4, "arrivals": "bursts", "burst": 8}
    path.write_text(toml_text(saved))
    assert parsed("--settings", path, "--ports", 8) == saved | {"ports": 8}
    assert parsed("--settings", path, "--arrivals", "bursts") == saved
    changed = parsed("--settings", path, "--arrivals", "bernoulli")
    assert changed == {"ports": 4, "arrivals": "bernoulli"}
