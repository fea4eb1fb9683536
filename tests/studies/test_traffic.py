import dataclasses

import numpy as np
import pytest

from codedswitch.errors import CaptureError
from codedswitch.studies import _traffic as _compare_traffic
from codedswitch.studies._runs import at_load
from codedswitch.studies._traffic import load_traffic
from codedswitch.traffic import CaptureWriter, Workload, synthetic_packets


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


def load(path, packets=None, *, timed=False):
    return load_traffic(str(path), packets=packets, size=None, cell_bytes=2048, timed=timed)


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
