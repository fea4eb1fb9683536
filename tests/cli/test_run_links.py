"""Captures on links of a real speed, where an ordinary file could give wrong drops."""

import json
import struct

import pytest

from codedswitch.traffic import Workload, _clock
from tests.cli import captures
from tests.cli.captures import packet_column
from tests.traffic import builders as build

START = 1_700_000_000 * 10**9
NG = build.Pcapng()
ERF_HEADER = struct.pack(">8xBBHHH2x", 2, 4, 118, 0, 100)
TIMED = ["--arrivals", "timestamps", "--clock-mhz", 1000, "--packet-csv", "packets.csv"]
ONE_LINK = [*TIMED, "--ports", 1, "--queue-limit", 16, "--port-gbps"]

folder, run = captures.folder, captures.run


def frame(size, source=1, destination=0x0A000001):
    body = build.ports_header(source, 9, bytes(size - 42))
    return build.framed(build.ipv4(body, source=source, destination=destination))


def stamped(times, size=256, start=START):
    return build.timed_pcap([frame(size)] * len(times), [start + time for time in times])


def test_short_frames_take_the_time_of_the_shortest_ethernet_frame(run):
    report, _ = run(stamped(range(0, 600 * 62, 62), size=54), *ONE_LINK, 10)
    sent_meanwhile = 599 * 62 * 14.881e6 / 1e9
    assert report["packets"]["dropped"] == pytest.approx(600 - 16 - sent_meanwhile, abs=2)


@pytest.mark.parametrize(
    ("capture", "options"),
    [
        (build.pcap_header() + build.pcap_record(frame(96)) * 50, []),
        (build.pcap_header() + build.pcap_record(frame(100)) * 50, ["--fcs"]),
        (build.pcap_header(link_type=0x24000001) + build.pcap_record(frame(100)) * 50, []),
        (
            NG.section()
            + NG.interface(options=NG.option(13, b"\x20"))
            + NG.packet(frame(100)) * 50,
            [],
        ),
        (
            NG.section() + NG.interface(options=NG.option(13, b"\4")) + NG.packet(frame(100)) * 50,
            [],
        ),
        (build.pcap_header(link_type=101) + build.pcap_record(frame(96)[14:]) * 50, []),
        (build.pcap_header(link_type=197) + build.pcap_record(ERF_HEADER + frame(100)) * 50, []),
    ],
    ids=["no FCS", "the flag", "pcap says", "pcapng in bits", "pcapng in bytes", "raw IP", "ERF"],
)
def test_one_frame_takes_one_time_however_it_was_captured(run, capture, options):
    run(capture, *TIMED, "--ports", 1, "--port-gbps", 8, *options)
    latencies = packet_column("latency")
    assert latencies[-1] - latencies[-2] == 96 + 24


@pytest.mark.parametrize("tick", [100, 1000, 10**6])
def test_an_even_stream_under_a_coarse_clock_is_even_again(run, tick):
    times = [number * tick // 4 for number in range(400)]
    report, warned = run(stamped([time - time % tick for time in times]), *ONE_LINK, 100)
    assert packet_column("slot") == times
    assert (report["packets"]["dropped"], report["input"]["coarse_times"]) == (0, 400)
    assert f"ticks only every {tick:,} ns" in warned
    assert "taken as bursts" not in warned


def test_a_tick_that_the_file_states_counts_whatever_the_times(run):
    packets = b"".join(NG.packet(frame(64), ticks=12345 + at // 2) for at in range(6))
    run(NG.section() + NG.interface(resolution=0x80 | 20) + packets, *TIMED)
    assert packet_column("slot") == pytest.approx([at * 1e9 / 2**21 for at in range(6)], abs=2)


def test_a_burst_is_spread_over_its_own_tick_and_not_the_gap_after_it(run):
    report, _ = run(stamped([0] * 4 + [57_000] + [90_000] * 2), *TIMED)
    assert packet_column("slot") == [0, 250, 500, 750, 57_000, 90_000, 90_500]
    assert report["input"]["coarse_times"] == 6


@pytest.mark.parametrize(("gap", "start"), [(20, START), (500, START), (1000, START + 137)])
def test_bursts_that_fine_times_show_stay_bursts(run, gap, start):
    times = [gap * (number // 40) for number in range(400)]
    report, warned = run(stamped(times, start=start), *TIMED)
    assert (packet_column("slot"), report["input"]["coarse_times"]) == (times, 0)
    assert "taken as bursts" in warned if gap == 1000 else not warned


@pytest.mark.parametrize(("tick", "least"), [(10**9 / 2**20, "953"), (4e6, "4,000,000")])
def test_bursts_that_an_odd_clock_could_have_made_are_warned_of(run, tick, least):
    _, warned = run(stamped([int(number // 10 * tick) for number in range(400)]), *TIMED)
    assert f"360 packets repeat a timestamp, and other timestamps are at least {least} ns" in warned


def test_a_tick_no_longer_than_a_slot_is_not_coarse(run):
    report, warned = run(stamped([0, 0, 1000, 1000]), "--arrivals", "timestamps", "--slot-ns", 1000)
    assert (report["input"]["coarse_times"], warned) == (0, "")


def test_a_tick_may_span_batches_up_to_a_limit(run, monkeypatch):
    capture = stamped([0] * 20_000 + [10**6] * 5, size=100)
    run(capture, *TIMED)
    assert packet_column("slot")[:20_001] == list(range(0, 10**6 + 1, 50))
    monkeypatch.setattr(_clock, "_MOST_HELD_BYTES", 1000)
    report, warned = run(capture, *TIMED)
    assert (report["packets"]["offered"], "still end in a burst" in warned) == (20_005, True)


def incast(gap_ns, hosts=1):
    """Eight rounds, in each of which 32 senders send a frame."""
    frames = [frame(226, at % 32, 0x0A000001 + at % hosts) for at in range(256)]
    return build.timed_pcap(frames, [START + 1 + at // 32 * gap_ns for at in range(256)])


def test_an_incast_to_one_host_meets_one_port_by_address_and_is_warned_of_by_flow(run):
    links = [*TIMED, "--port-gbps", 100, "--queue-limit", 64]
    one_port, warned = run(incast(20), *links, "--ports", 1, "--destinations", "flow")
    by_address, warned_too = run(incast(20), *links, "--destinations", "address")
    assert by_address["packets"] == one_port["packets"]
    assert (by_address["packets"]["dropped"], warned + warned_too) == (
        pytest.approx(184, abs=2),
        "",
    )
    _, warned = run(incast(20), *links, "--destinations", "flow")
    assert "host 10.0.0.1 gets 256 packets at 32 times" in warned
    assert "--destinations address" in warned


def test_hosts_that_a_link_can_serve_are_not_warned_of(run):
    assert run(incast(200, hosts=4), *TIMED, "--port-gbps", 100, "--destinations", "flow")[1] == ""


def test_each_address_has_a_port_and_shares_it_only_when_the_ports_run_out():
    hosts = [
        frame(60, source=5, destination=7),
        build.framed(build.ipv6(build.ports_header(), destination=7 << 96)),
        struct.pack(">I8xH", 7, 0x0806),
        struct.pack(">I8xH", 8, 0x0806),
        *(frame(60, destination=host) for host in (8, 9, 10)),
    ]
    again = [frame(99, source=6, destination=7), hosts[2] + b"more"]
    ports, _ = Workload(ports=4, destinations="address").scheduler()(build.batch_of(hosts + again))
    assert ports.tolist() == [0, 1, 3, 2, 2, 3, 0, 0, 3]


@pytest.mark.parametrize(
    "stray",
    [b"\xff" * 12 + b"\x08\x06", frame(60, destination=0xE00000FB), frame(60, 1, 2**32 - 1)],
    ids=["ARP", "multicast", "broadcast"],
)
def test_a_stray_frame_takes_no_hosts_port(stray):
    first, *others = (frame(60, destination=host) for host in range(1, 5))
    schedule = Workload(ports=4, destinations="address").scheduler()
    ports, _ = schedule(build.batch_of([first, stray, *others]))
    assert ports.tolist() == [0, 3, 1, 2, 3]


@pytest.mark.parametrize(("ports", "said"), [(3, "so 64 of 256 packets went to an"), (4, "")])
def test_hosts_that_share_a_port_are_warned_of(run, ports, said):
    _, warned = run(incast(200, hosts=4), "--ports", ports, "--destinations", "address")
    assert said in warned if said else not warned


def test_packets_with_no_address_are_counted(run):
    capture = build.pcap([b"opaque"] * 9, link_type=build.USER_0)
    report, warned = run(capture, "--destinations", "address")
    assert (report["input"]["unhashed"], "no IP or MAC address" in warned) == (9, True)


@pytest.mark.parametrize(
    ("starts", "overlap"),
    [([0, 201], True), ([201, 0], True), ([0, 50_000, 9000], True), ([0, 19_500], False)],
)
def test_files_that_overlap_in_time_are_sent_to_mergecap(cli, folder, starts, overlap):
    for start in starts:
        (folder / f"{start}").write_bytes(stamped(range(start, start + 20_000, 400)))
    assert ("mergecap" in cli("run", *starts, *TIMED).err) == overlap
    assert cli("run", *starts).err == ""


def test_an_overlap_is_found_in_a_file_that_is_never_reached(cli, folder):
    for start in (0, 201, 90_000):
        (folder / f"{start}").write_bytes(stamped(range(start, start + 20_000, 400)))
    assert "mergecap" in cli("run", 0, 201, *TIMED, "--packets", 10).err
    assert cli("run", 0, 0, 90_000, *TIMED, "--packets", 10).err == ""


def test_a_saved_run_keeps_its_speed_under_another_clock(cli, run, folder):
    report, _ = run(stamped(range(0, 600 * 62, 62), size=54), *ONE_LINK, 10)
    (folder / "saved.json").write_text(json.dumps(report))
    again = json.loads(cli("run", "--settings", "saved.json", "--clock-mhz", 500, "--json").out)
    assert again["config"]["slot_ns"] == 2
    assert again["packets"]["dropped"] == pytest.approx(report["packets"]["dropped"], abs=1)


@pytest.mark.parametrize("compression", ["zstd", "lz4"])
def test_any_skippable_frames_may_come_first(cli, folder, compression):
    skippable = b"".join(
        struct.pack("<II", 0x184D2A50 + n, 9000 * n) + bytes(9000 * n) for n in range(16)
    )
    (folder / "in").write_bytes(skippable + build.COMPRESSORS[compression](stamped(range(20))))
    assert json.loads(cli("run", "in", "--json").out)["packets"]["delivered"] == 20
    (folder / "in").write_bytes(skippable[:-1])
    assert cli("run", "in").refused("cut off inside a skippable frame")
