"""`codedswitch advise` and its files."""

import csv
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from codedswitch._settings.loading import read_settings
from codedswitch.errors import ArgumentError
from codedswitch.studies import advise
from codedswitch.studies.advice._settings import KNOWN, checked
from tests.studies.cluster import local_cluster
from tests.traffic.builders import pcap, random_frames, timed_pcap, udp_frames

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
SMALL = {"ports": 3, "max_k": 2, "max_read_ahead": 1, "placements": "uniform"}
SMALL |= {"packets": 1000, "seeds": 2, "capacity": 64}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
QUICK = [*FLAGS, "--workers=1", "--output=x.csv"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def advised(cli, *arguments):
    done = cli("advise", *QUICK, *arguments, "--json")
    assert done.status == 0, done.err
    return json.loads(done.out)


def test_the_saved_design_repeats_its_confirming_run_with_the_unit_failing(cli):
    report = advised(cli, "--survive", 1, "--classes", "10,90", "--save", "best.toml")
    assert report["search"]["seed"] not in report["search"]["confirming_seeds"]
    assert {design["family"] for design in report["designs"]} == {"copies", "mds"}
    for run in report["recommended"]["runs"]:
        (failure,) = run["fail_units"]
        flags = ["--seed", run["seed"], "--fail-unit", "{unit}@{slot}".format(**failure)]
        done = cli("run", "--settings", "best.toml", *flags, "--json")
        ran = json.loads(done.out)
        assert (done.status, done.err) == (0, "")
        assert ran["faults"]["failed_units"] == [failure["unit"]]
        assert 0 < failure["slot"] < ran["steady_slots"]
        assert ran["packets"]["delivered"] == run["delivered"]
        assert ran["steady_cells_per_slot"] == pytest.approx(run["cells_per_slot"])
        assert ran["classes"][0]["latency_slots"]["p999"] == run["latency_p999"]
        assert [c["latency_slots"]["p999"] for c in ran["classes"]] == run["class_latencies_p999"]


def test_table_json_csv_and_page_show_the_same_designs(cli):
    done = cli("advise", *QUICK, "--rate=1.2", "--output=r.json", "--output=r.html", "--plot=p.png")
    report, page = json.loads(Path("r.json").read_text()), Path("r.html").read_text()
    with open("x.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert report["recommended"] == report["designs"][0]
    assert {design["family"] for design in report["designs"]} == {"uncoded", "copies", "mds"}
    assert [row["recommended"] for row in rows] == ["True"] + ["False"] * (len(rows) - 1)
    for row, design in zip(rows, report["designs"], strict=True):
        own = design["settings"]
        assert design["bandwidth"] == own["units"] / own["k"] == float(row["bandwidth"])
        assert design["staging_cells"] == 3 * own["read_ahead"]
        figures = f"{own['units']} 1 {design['bandwidth']:.2f} {design['storage']:.2f}"
        assert figures in " ".join(done.out.split())
        assert figures in re.sub(r"(<[^>]*>)+", " ", page)
    for shown in " ".join(done.out.split()), page:
        assert all(words in shown for words in (report["verdict"][1], "greedy", "Chip area"))
    assert re.findall(r'src="([^;]*)', page) == ["data:image/svg+xml"]
    assert not re.search(r"<script|<link|href=", page)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    command = shlex.split(re.search(r"<code>codedswitch (.*?)</code>", page)[1])
    assert json.loads(cli(*command, "--workers=1", "--output=y.csv", "--json").out) == report
    assert advise(workers=1, **report["config"]).to_dict() == report


def test_the_answer_does_not_depend_on_the_workers_and_progress_only_advances():
    shares = []
    few = SMALL | {"survive": 1, "max_k": 1, "seeds": 1}
    alone = advise(workers=1, progress=lambda done, total: shares.append(done / total), **few)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1], len(set(shares)) > 2) == (0, 1, True)
    assert advise(workers=2, **few).to_dict() == alone.to_dict()
    with local_cluster(processes=False) as cluster:
        assert advise(dask=cluster.scheduler_address, **few).to_dict() == alone.to_dict()


def test_with_no_design_the_reports_are_written_and_the_settings_are_not(cli):
    Path("best.toml").write_text("as it was")
    done = cli("advise", *QUICK, "--max-latency=2", "--save=best.toml", "--output=r.html")
    assert done.status == 0
    assert "best.toml was not written" in done.err
    assert done.err.endswith("wrote x.csv, r.html\n")
    assert Path("best.toml").read_text() == "as it was"
    assert "No design meets the limit on latency" in Path("r.html").read_text()
    assert Path("x.csv").read_text().startswith("recommended,family,")
    assert sorted(path.name for path in Path().iterdir()) == ["best.toml", "r.html", "x.csv"]


def test_a_captures_counts_and_warnings_reach_every_output(cli):
    name = "<b>cut.pcap"
    Path(name).write_bytes(timed_pcap(random_frames([54] * 300), range(300), wire=1514))
    done = cli(
        "advise",
        name,
        *QUICK,
        "--output=r.json",
        "--output=r.html",
        "--save=best.toml",
        "--max-k=1",
    )
    report, page = json.loads(Path("r.json").read_text()), Path("r.html").read_text()
    assert report["input"]["sliced"] == 300
    assert done.err.count("the load is understated") == 1
    for shown in done.out, page, " ".join(report["caveats"]):
        assert "the load is understated" in shown
    assert all("300 sliced" in shown for shown in (done.out, page))
    assert name not in page
    assert json.loads(cli("run", "--settings=best.toml", "--json").out)["packets"]["offered"] == 300


@pytest.mark.parametrize(
    ("load", "rate"),
    [("--clock-mhz=20", 0.5), ("--slot-ns=150", 1.5), ("--link-share=0.4", 1.2)],
)
def test_timestamps_play_at_their_own_speed_unless_a_load_is_given(cli, load, rate):
    Path("t.pcap").write_bytes(timed_pcap(random_frames([60] * 900), range(0, 90_000, 100)))
    report = advised(cli, "t.pcap", "--arrivals=timestamps", load, "--max-k=1", "--save=best.toml")
    assert report["load"]["cells_per_slot"] == pytest.approx(rate)
    assert report["recommended"]["cells_per_slot"] == pytest.approx(rate, rel=0.02)
    ran = json.loads(cli("run", "--settings=best.toml", "--json").out)
    assert ran["steady_cells_per_slot"] == pytest.approx(rate, rel=0.02)


def test_a_report_of_run_gives_the_switch_and_its_design_is_named_as_unused(cli):
    ran = cli("run", "--rate=1", "--alpha=2", "--solver=exact", "--packets=200", "--json")
    Path("run.json").write_text(ran.out)
    done = cli("advise", *QUICK, "--settings=run.json", "--link-share=0.5", "--max-k=1", "--json")
    config = json.loads(done.out)["config"]
    assert re.search(r"does not use .*\bunits\b", done.err)
    assert (config["alpha"], config["rate"], config["link_share"]) == (2, None, 0.5)


def test_the_latency_is_that_of_the_most_urgent_class_with_packets(cli):
    report = advised(cli, "--classes=0,1", "--max-k=1")
    assert "latencies are class 1's" in " ".join(report["caveats"])


def test_the_summary_labels_each_class_and_says_which_arrivals_it_holds_for(cli):
    done = cli(
        "advise", *QUICK, "--classes=1,9", "--max-k=1", "--max-latency=90", "--output=r.json"
    )
    urgent, other = json.loads(Path("r.json").read_text())["recommended"]["class_latencies_p999"]
    words = " ".join(done.out.split())
    assert urgent < other
    assert re.search(rf"class 0 class 1 drops \S+ 1\. .{{,20}} {urgent:.0f} {other:.0f} ", words)
    assert "p99.9 latency in class 0 90 slots" in words
    assert "holds for the arrivals given" in words
    assert "--arrivals bursts" in words


@pytest.mark.parametrize("links", [[], ["--clock-mhz=1000", "--port-gbps=500"]])
def test_a_packet_table_is_advised_at_its_own_load_with_its_own_classes(cli, links):
    rows = (f"{slot},{slot // 2 % 3},60,{slot % 4 // 2}" for slot in range(0, 2000, 2))
    Path("t.csv").write_text("\n".join(["slot,port,bytes,class", *rows]))
    report = advised(cli, "--packet-table=t.csv", "--max-k=1", "--save=best.toml", *links)
    assert report["load"]["cells_per_slot"] == pytest.approx(0.5)
    assert len(report["recommended"]["class_latencies_p999"]) == 2
    ran = json.loads(cli("run", "--settings=best.toml", "--json").out)
    assert ran["steady_cells_per_slot"] == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize("name", ["32x100g.toml", "32x400g.toml"])
def test_the_example_switches_are_settings_for_run_and_advise(cli, name):
    assert cli("run", "--settings", EXAMPLES / name, "--packets=100").status == 0
    assert checked(read_settings(EXAMPLES / name, KNOWN)).workload.ports == 32


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rate 1 --link-share 0.5", "not both"),
        ("--max-latency-ns 100", "--max-latency-ns needs --clock-mhz"),
        ("--rate-gbps 100", "--rate-gbps needs --clock-mhz"),
        ("--line-rate-from 64", "--line-rate-from needs --port-gbps"),
        ("--unit-price -1", "--unit-price"),
        ("--placement cyclic", "not both"),
        ("--max-drops 2", "--max-drops"),
        ("--survive 2 --max-units 2", "--max-units must be more"),
        ("--placements random", "uniform"),
        ("--slot-ns 5", "needs arrivals timestamps"),
        ("--arrivals timestamps", "needs a capture"),
        ("--units 16", "No such option"),
        ("--save x.csv", "two outputs"),
        ("--save missing/best.toml", "cannot write"),
        ("--size 9000 --capacity 2", "no packet fits"),
        ("missing.pcap", "missing.pcap"),
    ],
)
def test_a_bad_question_is_refused_in_one_line_and_leaves_no_file(cli, flags, words):
    assert cli("advise", *QUICK, *flags.split()).refused(words)
    assert not list(Path().iterdir())


def test_a_keyword_of_the_design_is_refused():
    with pytest.raises(ArgumentError, match="advise takes no units"):
        advise(units=16)


def test_failed_units_are_confirmed_both_side_by_side_and_spread_out(cli):
    best = advised(cli, "--survive", 2)["recommended"]
    units = best["settings"]["units"]
    pairs = [[failure["unit"] for failure in run["fail_units"]] for run in best["runs"]]
    assert {min((a - b) % units, (b - a) % units) for a, b in pairs} == {1, units // 2}


def test_a_design_for_standard_input_still_asks_for_that_capture():
    command = [sys.executable, "-m", "codedswitch", "advise", "-", *QUICK, "--save", "best.toml"]
    subprocess.run(command, input=pcap(udp_frames(300)), capture_output=True, check=True)
    assert 'capture = "-"' in Path("best.toml").read_text()


@pytest.mark.parametrize(
    "command", [("run", "--packet-csv"), ("advise", "--save"), ("compare", "--output")]
)
def test_no_output_replaces_the_settings_file(cli, command):
    Path("my.json").write_text('{"ports": 4}')
    assert cli(*command, "my.json", "--settings", "my.json").refused("it is the input file")
    assert Path("my.json").read_text() == '{"ports": 4}'
