import csv
import hashlib
import json

import pytest

from codedswitch.memory import PLACEMENTS
from tests.traffic.builders import COMPRESSORS, mixed_pcapng, pcap, read_frames
from tests.traffic.tshark import tshark_packets

FRAMES = [bytes([number]) * length for number, length in enumerate([0, 60, 9014, 80_066, 1514])]


def report_of(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "in.pcap"
    path.write_bytes(pcap(FRAMES))
    return path


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize("memory", ["1rw", "1r1w"])
def test_every_public_capture_comes_out_with_its_digest(cli, shared, tmp_path, placement, memory):
    output = tmp_path / "out.pcapng"
    for name, expected in json.loads((shared / "captures/expected.json").read_text()).items():
        options = ["--placement", placement, "--memory", memory, "--output", output, "--json"]
        report = report_of(cli("run", shared / "captures" / name, *options))
        frames = read_frames(output)
        assert report["packets"]["delivered"] == len(frames) == expected["packets"], name
        assert hashlib.sha256(b"".join(frames)).hexdigest() == expected["sha256"], name


def test_tshark_sees_the_same_packets_before_and_after(cli, tmp_path):
    source, output = tmp_path / "in.pcap", tmp_path / "out.pcapng"
    source.write_bytes(mixed_pcapng()[0])
    assert cli("run", source, "--output", output).status == 0
    assert tshark_packets(output) == tshark_packets(source) != []


def test_json_has_the_promised_keys(cli):
    report = report_of(cli("run", "--packets", 3000, "--json"))
    assert report["schema_version"] == 1
    assert {"config", "kernel", "slots", "cells_per_slot", "read_throughput"} <= set(report)
    assert {"mean", "p50", "p99", "max"} <= set(report["latency_slots"])
    assert report["packets"] == {
        "offered": 3000,
        "delivered": 3000,
        "dropped": 0,
        "lost": 0,
        "corrupt": 0,
    }
    assert report["overhead"]["storage"] == pytest.approx(4 / 3, rel=0.02)
    assert all(report["overhead"][stage]["timed_cells"] for stage in ("encode", "plan", "decode"))


def test_the_summary_leads_with_the_verdict(cli, capture):
    outcome = cli("run", capture, "--cross-check")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("OK: 5 packets")
    assert "cells equal to galois" in outcome.out


@pytest.mark.parametrize("compress", COMPRESSORS.values(), ids=COMPRESSORS)
def test_a_compressed_capture_is_recovered_whole(cli, capture, tmp_path, compress):
    capture.write_bytes(compress(capture.read_bytes()))
    assert cli("run", capture, "--output", tmp_path / "out").status == 0
    assert read_frames(tmp_path / "out") == FRAMES


@pytest.mark.filterwarnings("default")
def test_a_cut_capture_warns_with_the_offset_and_verifies_the_rest(cli, capture):
    whole = capture.read_bytes()
    capture.write_bytes(whole[:-100])
    outcome = cli("run", capture, "--json")
    assert report_of(outcome)["packets"]["delivered"] == 4
    assert outcome.err.startswith("codedswitch: warning:")
    assert str(len(whole) - 1514 - 16) in outcome.err


@pytest.mark.parametrize(
    ("checksum", "fate"), [("--checksum", "lost"), ("--no-checksum", "corrupt")]
)
def test_damaged_chunks_fail_the_run_and_each_packet_is_named(cli, checksum, fate):
    outcome = cli("run", "--packets", 30, "--size", 99, "--flip-bits", 1, checksum)
    assert (outcome.status, outcome.err) == (1, f"{fate} packets: 1-30\n")
    assert outcome.out.startswith("FAILED")


def test_one_failed_unit_loses_nothing_and_more_end_the_run_with_status_1(cli):
    common = ["run", "--units", 4, "--packets", 500, "--json", "--fail-unit", "0@41"]
    assert cli(*common, "-k", 4).status == 1  # with no parity
    assert report_of(cli(*common))["faults"]["failed_units"] == [0]
    outcome = cli(*common, "--fail-unit", "1@100")
    report = json.loads(outcome.out)
    assert outcome.status == 1
    assert report["packets"]["delivered"] + len(report["faults"]["lost_packets"]) == 500
    assert 0 < report["packets"]["delivered"] < 100


def test_the_csv_files_and_the_capture_agree_with_the_report(cli, tmp_path):
    paths = {name: tmp_path / name for name in ("packet-csv", "slot-trace", "output")}
    files = [part for name, path in paths.items() for part in (f"--{name}", path)]
    options = ["--packets", 20_000, "--rate", 2.2, "--capacity", 40, "--json"]
    report = report_of(cli("run", *options, *files))
    packets = list(csv.DictReader(paths["packet-csv"].read_text().splitlines()))
    slots = list(csv.DictReader(paths["slot-trace"].read_text().splitlines()))
    delivered = [row for row in packets if row["outcome"] == "delivered"]
    assert [int(row["packet"]) for row in packets] == list(range(1, 20_001))
    assert len(delivered) == report["packets"]["delivered"] < 20_000
    assert [int(row["bytes"]) for row in delivered] == list(map(len, read_frames(paths["output"])))
    assert max(int(row["latency"]) for row in delivered) == report["latency_slots"]["max"]
    assert sum(int(row["cells_read"]) for row in slots) == report["cells"]
    assert sum(row["accesses"][5] == "W" for row in slots) == report["units"]["writes"][5]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-k", 5], "k must be at most n"),
        (["-n", 20], "n must be at most the number of units"),
        (["--placement", "blocks", "--units", 10], "divide"),
        (["--units", "many"], "--units"),
        (["--rate", 0], "rate must be"),
        (["--rate", "nan"], "rate must be"),
        (["--packets", -1], "at least 0"),
        (["--fail-unit", 16], "from 0 to 15"),
        (["--fail-unit", "3@"], "UNIT@SLOT"),
        (["--kernel", "abacus"], "scalar"),
        (["--flip-bits", 2], "--flip-bits must be"),
        (["--arrivals", "timestamps"], "needs --slot-ns"),
        (["--ports", 99_999], "from 1 to 1024"),
        (["--output", "-"], "name a file"),
        (["--frobnicate"], "--frobnicate"),
        (["missing.pcap"], "missing.pcap"),
        (["."], "directory"),
        ([__file__], "pcap"),
        (["--output", "no/such/folder/out.pcapng"], "cannot write"),
        (["--output", "same", "--packet-csv", "same"], "two outputs"),
    ],
    ids=str,
)
def test_bad_usage_gets_one_line_and_status_2(cli, arguments, words):
    outcome = cli("run", *arguments)
    assert outcome.refused(words), outcome


def test_the_output_never_replaces_the_input(cli, capture, tmp_path):
    (tmp_path / "alias").symlink_to(capture)
    assert cli("run", capture, "--output", tmp_path / "alias").refused("is the input")
    assert read_frames(capture) == FRAMES


def test_a_record_that_claims_four_gibibytes_leaves_the_old_output_alone(cli, capture, tmp_path):
    capture.write_bytes(capture.read_bytes() + bytes(8) + b"\xff" * 8 + bytes(100))
    (tmp_path / "out").write_text("earlier")
    assert cli("run", capture, "--output", tmp_path / "out").refused("4294967295")
    assert (tmp_path / "out").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.pcap", "out"]


def test_a_report_repeats_its_run_and_flags_override_it(cli, tmp_path):
    options = (
        "--packets 3000 --units 24 --rate 2 --classes 1,3 --scheduler drr --weights 3,1 --alpha 2"
        " --clock-mhz 900 --port-gbps 900 --buffer-mb 1 --fail-unit 2@50 --fan-out 2 --seed 7"
    )
    (saved := tmp_path / "run.json").write_text(cli("run", *options.split(), "--json").out)
    first, again = (
        json.loads(saved.read_text()),
        report_of(cli("run", "--settings", saved, "--json")),
    )
    for report in (first, again):
        del report["seconds"], report["overhead"]
    assert again == first
    changed = ["--cell-bytes", 1024, "--scheduler", "priority", "--json"]
    config = report_of(cli("run", "--settings", saved, *changed))["config"]
    assert (config["capacity"], config["weights"], config["seed"]) == (1024, None, 7)


def test_the_summary_does_not_call_a_run_that_verified_nothing_ok(cli):
    out = cli("run", "--rate", 1, "--packets", 5, "--size", 9000, "--capacity", 2).out
    assert out.startswith("NOTHING VERIFIED: 5 packets")
    assert " 0 ns/packet" not in out
    assert cli("run", "--packets", 1).out.startswith("OK: 1 packet came")
