"""What the summaries of `run` and `trace` claim, and what they refuse to."""

import json

import pytest

import codedswitch

# Four units and four chunks, so that every cell has a chunk in every unit.
HELD = "slot,op,id,bytes\n0,write,a,300\n0,write,b,100\n9,keep,a,\n12,read,a,\n20,free,b,\n"


@pytest.fixture
def held(tmp_path):
    (path := tmp_path / "host.csv").write_text(HELD)
    return ["trace", path, "--units", 4, "--cell-bytes", 100]


def test_faults_count_the_chunks_destroyed_and_each_cell_read_after_that_once(cli, held):
    report = json.loads(cli(*held, "--fail-unit", "2@8", "--json").out)
    assert (report["faults"]["destroyed_chunks"], report["faults"]["rebuilt_cells"]) == (4, 3)
    assert (report["peak_waiting_cells"], report["codedswitch"]) == (4, codedswitch.__version__)
    assert cli(*held, "--fail-unit", "2@8").out.startswith("OK: 2 packets")


def test_a_chunk_of_a_cell_that_nobody_wants_tests_nothing(cli, held):
    outcome = cli(*held, "--fail-unit", "2@15")
    assert (outcome.status, outcome.out[:9]) == (0, "UNTESTED:")
    assert "1 chunk destroyed, 0 cells rebuilt" in outcome.out


def test_a_chunk_that_fails_its_checksum_is_destroyed_and_its_cell_rebuilt(cli):
    report = cli("run", "--packets", 2000, "-n", 8, "--flip-bits", 0.01, "--json").out
    faults = json.loads(report)["faults"]
    assert 0 < faults["rebuilt_cells"] <= faults["destroyed_chunks"] == faults["checksum_failures"]


@pytest.mark.filterwarnings("ignore:the run ended")
@pytest.mark.parametrize(
    ("options", "start"),
    [
        (
            "-n 3 -k 3 --fail-unit 3",
            "UNTESTED: no fault made the buffer rebuild a cell, and 1 unit",
        ),
        ("--fail-unit 3@1000000", "UNTESTED"),
        ("--flip-bits 1e-12", "UNTESTED"),
        ("--units 5 --fail-unit 3 --fail-unit 4@101", "LUCKY: 2 units failed"),
    ],
)
def test_a_run_that_shows_no_recovery_points_to_validate(cli, options, start):
    outcome = cli("run", "--packets", 500, *options.split())
    first = outcome.out.splitlines()[0]
    assert (outcome.status, first[: len(start)]) == (0, start)
    assert "validate" in first
    assert "OK" not in first


@pytest.mark.parametrize(
    ("options", "survives"),
    [
        ("-n 6 -k 4", 2),
        ("-n 6 -k 4 --parity adaptive", 0),
        ("-n 6 -k 4 --parity adaptive --min-parity 1", 1),
        ("-n 6 -k 2 --scheme replication", 2),
        ("-n 6 -k 2 --scheme replication --parity adaptive --min-parity 3", 1),
    ],
)
def test_the_promise_is_that_of_the_weakest_cell(cli, options, survives):
    report = json.loads(cli("run", "--packets", 1, "--json", *options.split()).out)
    assert report["survives"] == survives


def test_a_long_line_of_waiting_cells_is_called_large(cli):
    assert "that is large" in cli("run", "--packets", 2000, "--rate", 7).out
    assert "that is large" not in cli("run", "--packets", 2000).out


def test_each_class_has_its_p999_and_a_slow_link_its_digits(cli):
    options = "--packets 2000 --classes 1,9 --ports 1 --port-gbps 10 --clock-mhz 1000"
    options = options.split()
    report, out = json.loads(cli("run", *options, "--json").out), cli("run", *options).out
    for number, queue in enumerate(report["classes"]):
        (row,) = (line for line in out.splitlines() if line.startswith(f"  class {number}"))
        assert row.endswith(f"p99.9 {queue['latency_slots']['p999']:,.1f} ns")
    assert f"throughput  {report['steady_cells_per_slot']:.3g} cells/slot" in out
