import json

import pytest

ROWS = "slot,op,id,bytes\n0,write,1,1500\n4,read,1,\n"


@pytest.fixture
def trace(tmp_path):
    (path := tmp_path / "host.csv").write_text(ROWS)
    return path


def test_it_reports_as_run_does(cli, trace):
    assert cli("trace", trace).out.startswith("OK: 1 packet came out byte for byte\n")
    report, run = (json.loads(cli(*c, "--json").out) for c in (["trace", trace], ["run"]))
    assert report["packets"].keys() == run["packets"].keys()
    assert report["latency_slots"] == dict.fromkeys(run["latency_slots"], 1)


def test_a_loss_is_status_1_with_the_requests_line(cli, trace):
    outcome = cli("trace", trace, "--units", 3, "-n", 3, "--fail-unit", "0@2")
    assert (outcome.status, outcome.err) == (1, "lost requests, by line: 3\n")


def test_a_trace_that_reads_nothing_is_not_called_ok(cli, trace):
    trace.write_text(ROWS.replace("read", "free"))
    assert cli("trace", trace).out.startswith("NOTHING VERIFIED")


def test_it_takes_the_memory_from_a_settings_file_for_run_and_repeats_its_report(cli, trace):
    (saved := trace.with_name("saved")).write_text("ports = 4\nrate = 1.5\nunits = 20\n")
    saved.write_text(cli("trace", trace, "--settings", saved, "--json").out)
    again = cli("trace", "--settings", saved, "--json")
    assert (json.loads(again.out)["config"]["units"], again.err) == (20, "")


def test_bad_input_gets_one_line_and_status_2(cli, trace):
    assert cli("trace").refused("Missing argument")
    assert cli("trace", trace.parent).refused("cannot read it")
    assert cli("trace", trace, "--packet-csv", trace).refused("it is the input file")
    trace.write_text(ROWS + "5,read,1,\n")
    assert cli("trace", trace).refused("line 4: unknown id 1")
    trace.write_text("slot,op,id\n0,write,1\n")
    assert cli("trace", trace).refused("no column named bytes")
    trace.write_text("")
    assert cli("trace", trace).refused("expected a header")
