import csv
import gzip
import json
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tests.studies.trials.test_traffic import write_capture, write_headers

QUICK = ("--packets", 400, "--seeds", 2, "--load", "1,3", "--capacity", 16, "--workers", 1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def document(cli):
    def run(*arguments):
        outcome = cli("compare", *QUICK, "--json", "--output", "out.json", *arguments)
        assert outcome.status == 0, outcome.err
        assert outcome.out == Path("out.json").read_text()
        return json.loads(outcome.out)

    return run


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_by_default_it_prints_tables_and_writes_a_self_contained_report(cli, document):
    outcome = cli("compare", *QUICK)
    assert (outcome.status, outcome.err) == (0, "codedswitch: wrote compare.html\n")
    page, figures = Page("compare.html"), document()
    best = [each["scheme"] for each in figures["best"].values()]
    assert len(page.addresses) == 7 + len({"whole", *best})  # charts, and pictures of the units
    assert all(address.startswith("data:image/svg+xml;") for address in page.addresses)
    assert not {"script", "link"} & set(page.tags)
    rates = [f"{scheme['saturation']:.3f}" for scheme in figures["schemes"].values()]
    for shown in (page.text, " ".join(outcome.out.split())):
        assert all(text in shown for text in (*figures["verdict"], *rates, "line Gbit/s"))


def test_a_file_name_stays_text_in_the_report_and_the_csv(cli):
    name = '=1+1,"<script>$runs&amp;$\\frac$.pcap'
    write_capture(name, 20)
    outputs = ("--output", "r.html", "--output", "r.csv", "--plot", "r.png")
    assert cli("compare", name, *QUICK, *outputs).status == 0
    page = Page("r.html")
    assert "script" not in page.tags
    assert page.text.count(name) == 4  # the title, the command, the traffic and the settings
    with open("r.csv", newline="") as stream:
        assert {row["capture"] for row in csv.DictReader(stream)} == {f"'{name}"}
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_the_csv_holds_the_points_of_the_json(document):
    points = document("--output", "out.csv")["points"]
    with open("out.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["load"] for row in rows] == ["1.0", "3.0", ""] * 10
    assert {row["schema_version"] for row in rows} == {"1"}
    for row, point in zip(rows, points, strict=True):
        assert all(row[name] == str(value) for name, value in point.items() if value is not None)


def test_options_shape_the_schemes(document):
    schemes = document("-k", 2, "-n", 5, "--min-parity", 1)["schemes"]
    assert [(scheme["n"], scheme["min_parity"]) for scheme in schemes.values()][:4] == [
        *((2, 0), (4, 0), (5, 0), (4, 1))
    ]


def test_the_seed_fixes_the_points(document):
    assert document()["points"] == document()["points"] != document("--seed", 9)["points"]


@pytest.mark.parametrize(
    ("arguments", "left_out", "reason"),
    [
        (("--units", 7, "-k", 2, "-n", 8), ["fixed", "fixed-scheduled"], "n=8 on 7"),
        (("--placement", "blocks"), ["uncoded", "replication", "adaptive"], "divide"),
    ],
)
def test_a_scheme_that_is_ruled_out_is_left_out_with_the_reason(
    document, arguments, left_out, reason
):
    figures = document(*arguments)
    assert list(figures["left_out"]) == left_out
    assert all(reason in given for given in figures["left_out"].values())
    assert all(given in " ".join(figures["caveats"]) for given in figures["left_out"].values())
    assert len(figures["schemes"]) == 10 - len(left_out)


def test_a_scheme_with_no_room_for_a_packet_is_left_out(document):
    figures = document("--size", 9000, "--depth", 2, "--units", 12, "--load", 0.5)
    assert list(figures["left_out"]) == ["replication"]
    assert "can never fit" in figures["left_out"]["replication"]


@pytest.mark.parametrize(
    ("count", "remark"),
    [(8, "400 packets repeats a sample of only 8"), (500, "only the first 400 went in")],
)
def test_it_says_how_much_of_a_capture_it_saw(document, count, remark):
    write_capture("in.pcapng", count)
    first, second = document("in.pcapng", "--units", 12)["caveats"]
    assert remark in first
    assert "not its timing" in second


def test_a_run_too_short_for_its_buffer_is_marked(document):
    assert document("--units", 12)["caveats"] == []
    assert "--packets 2500." in document("--units", 12, "--capacity", 100)["caveats"][0]


def test_a_compressed_capture_on_standard_input_gives_the_same_points(document):
    write_capture("in.pcapng", 30)
    own = ("--arrivals", "timestamps", "--destinations", "flow")
    arguments = map(str, ("compare", "-", *QUICK, *own, "--json", "--output", "piped.csv"))
    piped = subprocess.run(
        [sys.executable, "-m", "codedswitch", *arguments],
        input=gzip.compress(Path("in.pcapng").read_bytes()),
        capture_output=True,
        check=True,
    )
    assert json.loads(piped.stdout)["points"] == document("in.pcapng", *own)["points"]


def test_without_matplotlib_the_tables_still_print(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = cli("compare", *QUICK)
    assert outcome.status == 0
    assert "adaptive MDS" in outcome.out
    assert "codedswitch[plot]" in outcome.err
    assert cli("compare", *QUICK, "--output", "r.html").refused(
        f"{sys.executable} -m pip install 'codedswitch[plot]'"
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--load", "1-8"), "such as 1,2.5,4"),
        (("--load", "nan"), "finite"),
        (("--load", "0"), "a load must be from"),
        (("--load", "4000"), "too few to measure"),
        (("--seeds", 1), "seeds must be from 2"),
        (("--packets", 5), "packets must be from 100"),
        (("-n", 3), "n of fixed MDS must be from 4"),
        (("--min-parity", 4), "--min-parity must be from 0 to 3"),
        (("--units", 2), "n=3 on 2"),
        (("--placement", "best"), "placement must be one of"),
        (("--arrivals", "timestamps"), "needs a capture"),
        (("--output", "r.txt"), ".html, .csv or .json"),
        (("--output", "no/r.html"), "cannot write"),
        (("--output", "r.csv", "--output", "./r.csv"), "two outputs"),
        (("--plot", "r.gif"), ".png, .svg or .pdf"),
        (("missing.pcap",), "cannot read missing.pcap"),
        (("empty.csv",), "holds no packets"),
        (("empty.csv", "--size", 64), "not a capture"),
        (("empty.csv", "--output", "empty.csv"), "it is the input file"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(cli, tmp_path, arguments, words):
    write_capture("empty.csv", 0)
    assert cli("compare", *QUICK, *arguments).refused(words)
    assert [path.name for path in tmp_path.iterdir()] == ["empty.csv"]


def seeded(report):
    return {key: value for key, value in report.items() if key != "overhead"}


def test_a_report_given_as_settings_repeats_its_run(cli, document):
    Path("in").mkdir()
    write_capture("in/a", 50)
    write_capture("in/b", 60)
    first = document("in/a", "in/b", "-k", 2, "-n", 4, "--min-parity", 1, "--arrivals", "bursts")
    again = cli("compare", "--settings", "out.json", "--json", "--output", "x.csv", "--workers", 1)
    assert again.err == "codedswitch: wrote x.csv\n"
    assert seeded(json.loads(again.out)) == seeded(first)


def test_flags_override_a_settings_file_and_what_it_cannot_use_is_named(cli):
    Path("s.toml").write_text("units = 12\nk = 4\nrate = 3\n")
    outcome = cli("compare", *QUICK, "--settings", "s.toml", "-k", 2, "--json", "--output", "x.csv")
    config = json.loads(outcome.out)["config"]
    assert (config["units"], config["k"]) == (12, 2)
    assert "does not use rate" in outcome.err
    Path("s.toml").write_text("k = 2\nunit = 12\n")
    assert cli("compare", "--settings", "s.toml").refused("line 2", "did you mean units?")


def test_the_command_in_the_page_repeats_its_run(cli, document):
    first = document("--units", 12, "--destinations", "hotspot", "--output", "r.html")
    (line,) = (line for line in Page("r.html").text.splitlines() if "codedswitch compare" in line)
    again = cli(*shlex.split(line)[1:], "--json", "--output", "x.csv", "--workers", 1)
    assert seeded(json.loads(again.out)) == seeded(first)


def test_what_misleads_in_a_capture_shows_in_every_output(cli):
    write_headers(Path("in.pcap"), 300)
    Path("in.pcap").write_bytes(Path("in.pcap").read_bytes()[:-9])
    own = ("--arrivals", "timestamps", "--destinations", "flow")
    outcome = cli("compare", "in.pcap", *QUICK, *own, "--output", "r.json", "--output", "r.html")
    report = json.loads(Path("r.json").read_text())
    assert report["input"] == {
        "sliced": 299,
        "time_steps": 1,
        "coarse_times": 0,
        "unhashed": 299,
        "cut_off": True,
    }
    assert outcome.err.count("warning:") == 4
    for words in "load is understated", "clock steps once", "no IP header", "cut off":
        for shown in outcome.out, Page("r.html").text, " ".join(report["caveats"]):
            assert words in " ".join(shown.split())
    for shown in outcome.out, Page("r.html").text:
        assert "299 sliced, 299 unhashed; clock steps: 1; cut off" in shown
