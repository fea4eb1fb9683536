import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from codedswitch._settings.declaring import pick
from codedswitch.errors import CaptureError
from codedswitch.studies.trials import _traffic as _compare_traffic
from codedswitch.studies.trials._traffic import load_traffic
from codedswitch.studies.trials._trial import at_load
from codedswitch.switch._interface import setup_from
from codedswitch.traffic import CaptureWarning, CaptureWriter, Workload, synthetic_packets
from codedswitch.traffic._interface import SourceSettings, wire_bytes
from tests.cli.test_run_links import incast
from tests.traffic.builders import pcap_header, pcap_record


def write_capture(path, count, *, size=None, times=None):
    """Write built-in frames, at `times` in nanoseconds if given, and return their bytes."""
    frames = []
    with open(path, "wb") as stream:
        writer = CaptureWriter(stream)
        for batch in synthetic_packets(count, size=size, seed=7):
            if times is not None:
                batch = dataclasses.replace(batch, ticks=np.array(times, np.uint64))
            writer.write(batch)
            frames += batch.frames()
    return frames


def load(path, packets=None, *, timed=False, wire_length=False, **pattern):
    workload = Workload(arrivals="timestamps", slot_ns=1) if timed else Workload(**pattern)
    settings = SourceSettings(capture=path, packets=packets, wire_length=wire_length)
    return load_traffic(settings, workload, 2048)


def frames_of(traffic, count):
    return [frame for batch in traffic.batches(count, 0) for frame in batch.frames()]


def test_a_short_capture_is_repeated_in_order(tmp_path):
    frames = write_capture(tmp_path / "in", 7)
    traffic = load(tmp_path / "in")
    assert traffic.whole
    assert frames_of(traffic, 10_000) == (frames * 1429)[:10_000]


@pytest.mark.parametrize(("packets", "whole"), [(5000, False), (8999, False), (9000, True)])
def test_a_long_capture_is_cut_and_marked(tmp_path, packets, whole):
    frames = write_capture(tmp_path / "in", 9000)
    traffic = load(tmp_path / "in", packets)
    assert list(traffic.capture.frames()) == frames[:packets]
    assert traffic.whole == whole


@pytest.mark.parametrize(("room", "kept"), [(2_500_000, 2500), (10, 1)])
def test_what_is_kept_of_a_capture_is_bounded_in_bytes(tmp_path, monkeypatch, room, kept):
    monkeypatch.setattr(_compare_traffic, "_KEPT_BYTES", room)
    frames = write_capture(tmp_path / "in", 4000, size=1000)
    traffic = load(tmp_path / "in")
    assert list(traffic.capture.frames()) == frames[:kept]
    assert not traffic.whole


def test_the_default_run_is_counted_in_cells(tmp_path):
    write_capture(tmp_path / "in", 10, size=9000)
    traffic = load(tmp_path / "in")
    assert (traffic.cells_per_packet, traffic.packets) == (5, 6000)
    assert load(tmp_path / "in", fan_out=4).packets == 1500


def test_timestamps_keep_their_pattern_at_the_load_asked_for(tmp_path):
    write_capture(tmp_path / "in", 4, times=[1000, 1000, 900, 4000])
    workload = at_load(Workload(arrivals="timestamps", slot_ns=1), 0.1, 0)
    (batch,) = load(tmp_path / "in", timed=True).batches(12, 0)
    _, slots = workload.scheduler()(batch)
    assert slots.tolist() == [0, 0, 0, 30, 40, 40, 40, 70, 80, 80, 80, 110]


def test_timestamps_that_never_advance_are_refused(tmp_path):
    write_capture(tmp_path / "in", 3, times=[5, 5, 2])
    with pytest.raises(CaptureError, match="no time passes"):
        load(tmp_path / "in", timed=True)


def write_headers(path, count):
    """54 bytes of each 1514, with no IP header, and a clock that is set back half-way."""
    records = (
        pcap_record(bytes(54), wire=1514, seconds=9000 if at < count // 2 else 50, fraction=at)
        for at in range(count)
    )
    path.write_bytes(pcap_header() + b"".join(records))


def test_several_captures_are_joined_in_order(tmp_path):
    frames = write_capture(tmp_path / "a", 70) + write_capture(tmp_path / "b", 70, size=99)
    traffic = load([tmp_path / "a", tmp_path / "b"], 100)
    assert (list(traffic.capture.frames()), traffic.name) == (frames[:100], "a, b")


def test_the_input_counts_are_of_the_packets_kept_and_are_warned_of_once(tmp_path):
    write_headers(tmp_path / "in", 600)
    with pytest.warns(CaptureWarning) as caught:
        traffic = load(tmp_path / "in", 400, destinations="flow")
    assert traffic.input == {
        "sliced": 400,
        "time_steps": 0,
        "coarse_times": 0,
        "unhashed": 400,
        "cut_off": False,
    }
    assert [str(warning.message) for warning in caught] == list(traffic.doubts)
    assert len(traffic.doubts) == 2
    with warnings.catch_warnings(), traffic.source(500, 0) as source:
        warnings.simplefilter("error")
        assert sum(map(len, source.scheduled(Workload(destinations="flow"), 2048))) == 500


def test_a_step_of_the_clock_leaves_no_burst_and_padding_counts_as_load(tmp_path):
    write_headers(tmp_path / "in", 600)
    with pytest.warns(CaptureWarning, match="steps once"):
        traffic = load(tmp_path / "in", timed=True, wire_length=True)
    assert (traffic.input["time_steps"], traffic.bytes_per_packet) == (1, 1514)
    assert len(set(traffic.capture.times_ns)) == 599


def test_the_default_length_given_back_keeps_the_same_sample(tmp_path):
    write_capture(tmp_path / "in", 6000, size=1500)
    chosen = load_traffic(SourceSettings(capture=tmp_path / "in"), Workload(), 256)
    again = load(tmp_path / "in", chosen.packets)
    assert len(again.capture) == len(chosen.capture) == 30_000 * 256 // 1500


TABLE = pd.DataFrame(
    [("a", 50, 3, 64, 2), ("a", 50, 5, 64, 2), ("b", 54, 1, 99, 0), ("c", 58, 3, 70, 1)],
    columns=["packet", "slot", "port", "bytes", "class"],
)


def load_table(frame, **settings):
    settings["packet_table"] = frame
    workload = setup_from(settings).workload
    traffic = load_traffic(pick(SourceSettings, settings), workload, 2048)
    return pickle.loads(pickle.dumps(traffic)), traffic.fitted(workload)


@pytest.mark.parametrize("load", [0.5, None])
def test_a_table_keeps_its_ports_classes_and_copies_at_any_load(load):
    traffic, workload = load_table(TABLE)
    assert (workload.class_count, workload.mean_copies, workload.most_copies) == (3, 4 / 3, 2)
    (batch,) = traffic.batches(7, 0)
    ports, slots = schedule = at_load(workload, load, 9).scheduler()(batch)
    assert ports.tolist() == [3, 5, 1, 3] * 2 + [3, 5]
    assert schedule.first_copy.tolist() == [0, 2, 3, 4, 6, 7, 8, 10]
    assert schedule.classes.tolist() == [2, 0, 1] * 2 + [2]
    assert slots is None if load is None else slots.tolist() == [0, 2, 5, 8, 10, 13, 16]


@pytest.mark.parametrize("clock", [None, 1325])
def test_a_table_of_slots_knows_its_own_load_at_any_clock(clock):
    traffic, workload = load_table(TABLE, clock_mhz=clock)
    assert traffic.cells_per_ns * workload.slot_ns == pytest.approx(1 / 4)


def test_frames_that_hold_their_fcs_are_not_charged_for_it_twice(tmp_path):
    with_fcs = pcap_header(link_type=0x24000001) + pcap_record(bytes(100))
    (tmp_path / "a").write_bytes(with_fcs)
    (tmp_path / "b").write_bytes(pcap_header() + pcap_record(bytes(100)))
    traffic = pickle.loads(pickle.dumps(load([tmp_path / "a", tmp_path / "b"])))
    assert wire_bytes(traffic.capture, fcs=False).tolist() == [120, 124]
    assert wire_bytes(next(traffic.batches(3, 0)), fcs=False).tolist() == [120, 124, 120]


def test_a_study_is_warned_of_a_host_that_no_link_could_serve(tmp_path):
    (tmp_path / "in").write_bytes(incast(20))
    links = {"arrivals": "timestamps", "destinations": "flow", "clock_mhz": 500, "port_gbps": 50}
    setup = setup_from(links)
    with pytest.warns(CaptureWarning, match="256 packets at 56.9 times"):
        load_traffic(SourceSettings(capture=tmp_path / "in"), setup.workload, 2048, setup.switch)
