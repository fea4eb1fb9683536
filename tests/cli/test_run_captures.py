"""`codedswitch run` on captures that could give a quietly wrong answer."""

import json

import pytest

from codedswitch.switch import replay
from codedswitch.traffic import CaptureWarning, Workload
from codedswitch.traffic._interface import source_of
from tests.cli import captures
from tests.cli.captures import packet_column
from tests.traffic import builders as build
from tests.traffic import links
from tests.traffic.builders import read_batches, read_frames, rows_of
from tests.traffic.programs import tcpdump
from tests.traffic.test_clock import HOUR, STEADY, shifted
from tests.traffic.test_output import READ_BY_LIBPCAP

FRAMES = build.udp_frames(20)
NOTHING_AMISS = {"sliced": 0, "time_steps": 0, "coarse_times": 0, "unhashed": 0, "cut_off": False}
HEADERS_ONLY = build.pcap_header(snap=54) + build.pcap_record(FRAMES[0][:54], wire=1514) * 600
BY_TIME = ["--arrivals", "timestamps", "--slot-ns", 1000, "--capacity", 64]
BY_FLOW = ["--destinations", "flow"]
ONE_FLOW = links.encapsulations(build.ipv4(build.ports_header()))
NG = build.Pcapng()

folder, run = captures.folder, captures.run


def stamped(times):
    return build.timed_pcap(FRAMES[:1] * len(times), times)


def test_a_plain_capture_has_nothing_amiss(run):
    report, warned = run(build.pcap(FRAMES), *BY_TIME, *BY_FLOW)
    assert (report["input"], warned) == (NOTHING_AMISS, "")


def test_sliced_packets_are_counted_with_a_warning_that_the_load_is_understated(run):
    report, warned = run(HEADERS_ONLY, "--cell-bytes", 256)
    assert (report["input"], report["cells"]) == ({**NOTHING_AMISS, "sliced": 600}, 600)
    assert "load is understated" in warned


def test_wire_length_gives_the_whole_load_and_the_output_keeps_the_captured_bytes(run):
    report, warned = run(HEADERS_ONLY, "--wire-length", "--cell-bytes", 256, "--output", "out")
    assert (report["input"]["sliced"], report["cells"], warned) == (600, 3600, "")
    assert rows_of(read_batches("out")) == rows_of(read_batches("in.pcap"))


@pytest.mark.parametrize(
    "times", [shifted(-HOUR, 100), shifted(HOUR, 100, 101)], ids=["set back", "one far ahead"]
)
def test_a_step_of_the_clock_drops_nothing_and_is_counted(run, times):
    report, warned = run(stamped(times), *BY_TIME)
    assert (report["packets"]["delivered"], report["input"]["time_steps"]) == (400, 1)
    assert report["slots"] < 420
    assert "clock steps once" in warned


def test_slight_reordering_and_an_idle_gap_are_no_steps(run):
    times = shifted(HOUR, 100)
    times[50:53] = reversed(STEADY[50:53])
    report, warned = run(stamped(times), *BY_TIME)
    assert (report["packets"]["delivered"], report["input"], warned) == (400, NOTHING_AMISS, "")
    assert report["slots"] > HOUR // 1000


@pytest.mark.parametrize(
    "link", ["macOS loopback", "Ethernet, MPLS", "PPP", "Ethernet, PPPoE", "PPPoE", "Cisco HDLC"]
)
def test_one_flow_goes_to_one_port(run, link):
    link_type, frame = ONE_FLOW[link]
    report, warned = run(build.pcap([frame] * 64, link_type=link_type), *BY_FLOW)
    assert sorted(port["offered"] for port in report["ports"]) == [0] * 7 + [64]
    assert (report["input"], warned) == (NOTHING_AMISS, "")


def test_frames_that_cannot_be_hashed_are_counted_with_a_warning(run):
    report, warned = run(build.pcap(FRAMES, link_type=build.USER_0), *BY_FLOW)
    assert report["input"] == {**NOTHING_AMISS, "unhashed": 20}
    assert "20 of 20 packets" in warned


def test_a_cut_off_file_is_flagged_and_the_packets_before_the_cut_are_verified(run):
    report, warned = run(build.pcap(FRAMES)[:-5])
    assert (report["packets"]["delivered"], report["input"]["cut_off"]) == (19, True)
    assert f"offset {len(build.pcap(FRAMES[:-1]))}" in warned


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (HEADERS_ONLY, [], "600 packets sliced"),
        (stamped(shifted(-HOUR, 100)), BY_TIME, "clock step"),
        (build.pcap(FRAMES, link_type=build.USER_0), BY_FLOW, "20 packets unhashed"),
        (build.pcap(FRAMES)[:-5], [], "cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_summary_says_what_was_amiss(cli, folder, content, options, words):
    (folder / "odd.pcap").write_bytes(content)
    (folder / "plain.pcap").write_bytes(stamped(STEADY))
    assert words in cli("run", "odd.pcap", *options).out
    assert words not in cli("run", "plain.pcap", *options).out


def test_replay_mends_and_counts_as_the_command_does(run):
    report, _ = run(stamped(shifted(-HOUR, 100)), *BY_TIME)
    with pytest.warns(CaptureWarning, match="clock steps"):
        result = replay("in.pcap", Workload(arrivals="timestamps", slot_ns=1000), capacity=64)
    for key in ("input", "packets", "slots"):
        assert result[key] == report[key]


@pytest.mark.parametrize("name", READ_BY_LIBPCAP)
def test_libpcap_finds_in_the_output_what_it_found_in_the_input(run, name):
    run(READ_BY_LIBPCAP[name], "--output", "out")
    assert tcpdump("out") == tcpdump("in.pcap")


def test_an_output_without_packets_keeps_the_link_type(run):
    run(build.pcap([], link_type=build.RAW_IP), "--output", "out")
    with source_of("out") as source:
        assert source.link_type == build.RAW_IP


def test_nokias_variant_gives_the_right_packets(run):
    run(build.pcap(FRAMES, extra=bytes(4)), "--output", "out")
    assert read_frames("out") == FRAMES


@pytest.mark.parametrize("compression", ["zstd", "lz4"])
def test_what_wireshark_compresses_is_read(run, compression):
    run(build.COMPRESSORS[compression](build.pcapng(FRAMES)), "--output", "out")
    assert read_frames("out") == FRAMES


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"snoop\0\0\0" + bytes(99), ["snoop", "editcap -F pcapng other "]),
        (b"".join(map(links.erf, FRAMES)), ["ERF", "editcap -F pcapng other "]),
        (b"PK\3\4" + bytes(99), ["zip", "unzip other"]),
    ],
    ids=["snoop", "ERF", "zip"],
)
def test_another_format_is_refused_with_a_command_that_converts_it(cli, folder, content, words):
    (folder / "other").write_bytes(content)
    assert cli("run", "other").refused(*words)


@pytest.mark.parametrize(("options", "count"), [([], 40), (["--packets", 5], 5)])
def test_a_file_given_twice_is_read_twice_and_packets_takes_the_first(run, options, count):
    report, _ = run(build.pcap(FRAMES), "in.pcap", *options, "--output", "out")
    assert report["packets"]["delivered"] == count
    assert read_frames("out") == (FRAMES * 2)[:count]


def test_the_output_replaces_none_of_several_inputs(cli, folder):
    for name in ("one", "two"):
        (folder / name).write_bytes(build.pcap(FRAMES))
    assert cli("run", "one", "two", "--output", "two").refused("is the input")


@pytest.mark.parametrize("name", ["out.pcap.gz", "out.json"])
def test_an_output_whose_name_promises_something_else_gets_a_warning(run, name):
    _, warned = run(build.pcap(FRAMES), "--output", name)
    assert f"{name} will be plain pcapng" in warned


@pytest.mark.parametrize("option", ["--output", "--packet-csv", "--slot-trace"])
def test_a_read_only_file_is_not_replaced(cli, folder, option):
    (kept := folder / "kept").write_text("earlier")
    kept.chmod(0o444)
    assert cli("run", "--packets", 5, option, "kept").refused("kept", "read-only")
    assert kept.read_text() == "earlier"


def test_packets_are_named_by_wiresharks_numbers_after_a_custom_block(run, cli):
    custom = NG.block(0xBAD, NG.pack("I", 32473) + b"data")
    packets = [NG.packet(frame) for frame in FRAMES[:3]]
    run(NG.section() + NG.interface() + custom.join(packets), "--packet-csv", "packets.csv")
    assert packet_column("packet") == [1, 3, 5]
    assert cli("run", "in.pcap", "--flip-bits", 1).err == "lost packets: 1, 3, 5\n"


def test_a_report_repeats_a_run_on_the_same_packets(run, cli, folder):
    options = ["in.pcap", "--packets", 700, "--wire-length", "--cell-bytes", 256]
    report, _ = run(HEADERS_ONLY, *options)
    (folder / "report.json").write_text(json.dumps(report))
    repeat = json.loads(cli("run", "--settings", "report.json", "--json").out)
    assert report["cells"] == 4200
    untimed = {"seconds": None, "overhead": None}
    assert repeat | untimed == report | untimed


def test_a_slot_that_is_not_the_clocks_tick_is_said_to_change_the_speed(cli, folder):
    (folder / "in.pcap").write_bytes(stamped(STEADY))
    timed = ("run", "in.pcap", "--arrivals", "timestamps", "--clock-mhz", 1000)
    assert "played at 100 times its own speed" in cli(*timed, "--slot-ns", 100).out
    assert "played at" not in cli(*timed).out


def test_the_report_of_a_replayed_path_repeats_that_capture(cli, folder):
    (folder / "in.pcap").write_bytes(stamped(STEADY))
    (folder / "report.json").write_text(json.dumps(report := replay("in.pcap")))
    again = json.loads(cli("run", "--settings", "report.json", "--json").out)
    assert (again["config"], again["packets"]) == (report["config"], report["packets"])
