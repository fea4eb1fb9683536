"""`--packet-table`, through `run` and `replay`."""

import csv
import io
import json
import random
import sys
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codedswitch.errors import ArgumentError, FileError
from codedswitch.switch import replay
from codedswitch.traffic import CaptureWarning, Workload
from tests.traffic.builders import read_batches, rows_of

ROWS = [(0, 1, 64), (0, 1, 1500), (3, 7, 0), (3, 0, 41), (20, 2, 70_000)]
PLAIN = "slot,port,bytes\n" + "".join("{},{},{}\n".format(*row) for row in ROWS)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(cli):
    def run(table, *options):
        Path("t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        return cli("run", "--packet-table", "t.csv", "--packet-csv", "out.csv", "--json", *options)

    return run


def sent(*names):
    with open("out.csv") as stream:
        names = names or ("slot", "port", "bytes")
        return [tuple(int(row[name]) for name in names) for row in csv.DictReader(stream)]


def test_each_row_arrives_in_its_slot_at_its_port_and_is_verified(run):
    outcome = run(PLAIN)
    report = json.loads(outcome.out)
    assert (outcome.status, outcome.err, sent()) == (0, "", ROWS)
    assert (report["packets"]["delivered"], report["delivered_bytes"]) == (5, 71_605)


@pytest.mark.parametrize(
    "saved",
    [
        ("Load of 3 May\n\n" + PLAIN.replace(",", ";").upper())
        .replace("\n", "\r\n")
        .encode("utf-16"),
        PLAIN.replace(",", "  ").replace("70000", "7E+04").rstrip(),
        "flow,bytes,slot,port\n" + "".join(f'"a,b",{b}.0,{s},{p}\n\n' for s, p, b in ROWS),
    ],
    ids=["spreadsheet", "typed", "among others"],
)
def test_a_table_is_read_as_people_save_it(run, saved):
    assert (run(saved).status, sent()) == (0, ROWS)


def test_standard_input_is_a_table_too(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PLAIN.encode())))
    assert cli("run", "--packet-table", "-", "--packet-csv", "out.csv").status == 0
    assert sent() == ROWS


@pytest.mark.parametrize("clock", [[], ["--clock-mhz", 1325]])
def test_slots_are_the_switchs_own_at_any_clock(run, clock):
    run("slot,port,bytes\n7,0,64\n123456789012345,0,64\n", *clock)
    assert sent("slot") == [(7,), (123456789012345,)]


@pytest.mark.parametrize("start", [0, 1_700_000_000_000_000_000])
def test_nanoseconds_count_from_the_first_row_and_keep_their_fractions(run, start):
    times = [f"{start}.25", f"{start}.74", f"{start}.750", f"{start + 1000}.25"]
    table = "Time (ns),port,bytes\n" + "".join(f"{time},0,64\n" for time in times)
    assert run(table).refused("time_ns", "--clock-mhz")
    run(table, "--clock-mhz", 2000, "--output", "out.pcapng")
    assert sent("slot") == [(0,), (0,), (1,), (2000,)]
    assert [row[3] - start for row in rows_of(read_batches("out.pcapng"))] == [0, 0, 0, 1000]


def test_a_late_start_does_not_dilute_the_throughput(run):
    def rates(start):
        rows = "".join(f"{start + slot},0,64\n" for slot in range(500))
        report = json.loads(run("slot,port,bytes\n" + rows).out)
        return [report[key] for key in ("cells_per_slot", "steady_cells_per_slot", "bottleneck")]

    assert rates(10**9) == rates(0)


def test_the_seed_gives_the_payloads(run):
    def frames(seed):
        run(PLAIN, "--seed", seed, "--output", "out.pcapng")
        return [row[0] for row in rows_of(read_batches("out.pcapng"))]

    assert frames(1) == frames(1)
    assert [one == other for one, other in zip(frames(1), frames(2), strict=True)].count(True) == 1


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("4,0,64,0", ["slot goes back to 4"]),
        ("5.5,0,64,0", ["slot must be", "'5.5'"]),
        ("-5,0,64,0", ["slot must be"]),
        ("5,8,64,0", ["port must be", "0 to 7", "--ports"]),
        ("5,eth0,64,0", ["port must be", "'eth0'"]),
        ("5,0,,0", ["bytes must be", "nothing"]),
        ("5,0,1.500,0", ["bytes must be"]),
        ("5,0,1e9,0", ["bytes must be", "67108864"]),
        ("5,0,1,500,0", ["more cells than the header"]),
        ("5,0,64,8", ["class must be", "0 to 7"]),
        ("5,0,64", ["class must be", "nothing"]),
    ],
)
def test_a_bad_row_gets_its_line_and_leaves_no_output(run, row, words):
    table = "slot,port,bytes,class\n" + "5,0,64,0\n" * 20_000 + f"{row}\n6,0,64,0\n"
    assert run(table).refused("t.csv: line 20002", *words)
    assert not Path("out.csv").exists()
    assert run(table, "--packets", 20_000).status == 0


@pytest.mark.parametrize(
    ("options", "word"),
    [
        (["--rate", 2], "own times"),
        (["--destinations", "hotspot"], "give the ports"),
        (["--fan-out", 2], "--fan-out"),
        (["--classes", "10,90"], "give the classes"),
        (["--classes", "dscp"], "headers"),
        (["--size", 64], "packet table"),
        (["t.csv"], "not both"),
        (["--output", "t.csv"], "input file"),
    ],
)
def test_a_setting_that_the_table_would_overrule_is_refused(run, options, word):
    assert run("slot,port,bytes,class\n0,0,64,1\n", *options).refused(word)


def test_a_missing_column_or_flag_is_named(run, cli):
    assert run("port,bytes\n0,64\n").refused("line 1", "lacks slot or time_ns")
    assert run("slot,port,bytes,class,class\n").refused("two columns are named class")
    assert cli("run", "t.csv").refused("--packet-table")
    assert cli("run", "--destinations", "table").refused("needs a --packet-table")


@pytest.mark.parametrize(
    ("workload", "switch"),
    [
        (["--rate", 7, "--fan-out", 3, "--multicast-share", 0.3], ["--capacity", 40]),
        (["--rate", 8, "--classes", "1,2,3"], ["--scheduler", "drr", "--weights", "3,2,1"]),
        (["--rate", 6, "--classes", "10,90", "--fan-out", 4], ["--placement", "scheduled"]),
    ],
)
def test_what_packet_csv_wrote_replays_the_same_run(run, cli, workload, switch):
    first = cli("run", "--packets", 9000, *workload, *switch, "--packet-csv", "a.csv", "--json")
    Path("first.json").write_text(first.out)
    for options in (switch, ["--settings", "first.json"]):
        again = run(Path("a.csv").read_text(), *options)
        assert Path("out.csv").read_text() == Path("a.csv").read_text()
        for key in ("packets", "slots", "latency_slots", "classes", "ports", "units"):
            assert json.loads(again.out)[key] == json.loads(first.out)[key]


def test_a_report_repeats_the_run_of_its_table(run, cli):
    Path("report.json").write_text(run("slot,port,bytes,class\n2,5,64,1\n").out)
    assert cli("run", "--settings", "report.json", "--packet-csv", "out.csv").status == 0
    assert sent("slot", "port", "class") == [(2, 5, 1)]


def test_copies_are_found_anywhere_among_the_rows_of_their_slot(run):
    generator, rows = random.Random(1), []
    for slot in range(700):
        copies = [(slot, name, port) for name in range(5) for port in range(name + 1)]
        rows += generator.sample(copies, len(copies))
    run("slot,packet,port,bytes\n" + "".join("{},p{},{},64\n".format(*row) for row in rows))
    ports = {}
    for packet, port in sent("packet", "port"):
        ports.setdefault(packet, []).append(port)
    assert sorted(map(sorted, ports.values())) == sorted([[*range(n + 1)] for n in range(5)] * 700)


def test_rows_that_cannot_be_copies_of_one_packet_are_not_joined(run):
    run("packet,slot,port,bytes\n1,0,0,64\n1,0,0,64\n1,0,1,65\n1,1,2,64\n,1,3,64\n,1,4,64\n")
    assert sent("packet") == [(number,) for number in range(1, 7)]


def test_a_multicast_stays_whole_however_many_rows_share_its_slot(run):
    rows = "".join(f"{name},0,{port},1\n" for name in range(23_000) for port in range(3))
    run("packet,slot,port,bytes\n" + rows)
    assert sent("packet", "port") == [(n + 1, port) for n in range(23_000) for port in range(3)]


def test_a_dataframe_gives_what_its_file_gives():
    frame = pd.DataFrame(ROWS, columns=["slot", "port", "bytes"]).astype({"bytes": float})
    frame = frame.assign(**{"class": [0, 1, 1, 0, 2], "note": "a\tb\nc"})
    frame.to_csv("t.csv")
    from_file = replay(packet_table="t.csv", units=8)
    for report in replay(frame, units=8), replay(None, Workload(), packet_table=frame, units=8):
        assert [report[key] == from_file[key] for key in ("ports", "classes")] == [True, True]
    assert [queue["delivered"] for queue in report["classes"]] == [2, 2, 1]
    assert json.loads(json.dumps(report))["config"]["packet_table"] == "<DataFrame of 5 rows>"
    with pytest.raises(FileError, match="does not hold its DataFrame"):
        replay(packet_table=report["config"]["packet_table"])


def test_a_bad_dataframe_is_named_by_position():
    frame = pd.DataFrame({"slot": range(9000), "port": 0, "bytes": [64] * 8999 + [None]})
    with pytest.raises(FileError, match=r"iloc\[8999\]: bytes must be .* got nothing"):
        replay(frame)
    with pytest.raises(FileError, match="lacks port"):
        replay(frame.drop(columns="port"))
    with pytest.raises(ArgumentError, match="DataFrame"):
        replay(packet_table=[(0, 0, 64)])


def test_a_doubt_about_the_times_is_told():
    frame = pd.DataFrame({"slot": [0, 100], "port": 0, "bytes": 64})
    with pytest.warns(CaptureWarning, match="at 4 times its own speed"):
        assert replay(frame, slot_ns=4)["steady_slots"] == 25
    with pytest.warns(CaptureWarning, match="timed by slot"):
        assert replay(frame.assign(time_ns=0))["steady_slots"] == 100


@given(st.from_regex(r"\A\+?[0-9]{0,4}(\.[0-9]{0,5})?([eE][+-]?[0-9])?\Z"))
@settings(max_examples=60)
def test_a_time_in_any_spelling_is_read_as_python_reads_it(spelling):
    frame = pd.DataFrame({"time_ns": ["0", spelling], "port": 0, "bytes": 0})
    try:
        picoseconds = int(1000 * Fraction(spelling))
    except ValueError:
        with pytest.raises(FileError, match="time_ns must be a number"):
            replay(frame, slot_ns=0.001)
    else:
        assert replay(frame, slot_ns=0.001)["steady_slots"] == picoseconds


def test_a_number_sign_in_a_name_is_no_comment(run):
    rows = "".join(f"0,{port},64,pkt #{port}\n" for port in range(3))
    outcome = run(f"slot,port,bytes,packet\n{rows}0,3,64,pkt #2 # a copy\n")
    assert (outcome.err, sent("packet")) == ("", [(1,), (2,), (3,), (3,)])


def test_rows_that_may_not_be_comments_are_warned_of(run):
    outcome = run('packet,slot,port,bytes\n#1,0,1,64\n# so\n//n/2,0,2,64\n"#3",0,3,64\n')
    assert ("2 rows began with # or //" in outcome.err, sent()) == (True, [(0, 3, 64)])
    assert run("slot,port,bytes\n#0,1,64\n0,3,64\n").err == ""


@pytest.mark.parametrize(("packets", "warned"), [(20_000, False), (40_000, True)])
def test_multicasts_that_may_be_split_are_warned_of(run, packets, warned):
    rows = "".join(f"0,{port},1,{name}\n" for port in (0, 1) for name in range(packets))
    assert ("too many rows of one time" in run(f"slot,port,bytes,packet\n{rows}").err) == warned
