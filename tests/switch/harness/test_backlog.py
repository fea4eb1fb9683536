"""A run that cannot keep its batches whole gives what one that can would."""

import gc
import os

import pytest

from codedswitch._io.spool import Spool
from codedswitch.errors import FileError
from codedswitch.switch._interface import run
from codedswitch.switch.harness import _backlog
from codedswitch.switch.harness._flight import Flight
from codedswitch.traffic import _columns

STARVED = {"ports": 1, "classes": "99,1", "rate": 1.2, "queue_limit": 60}
FLOODED = {"rate": 300, "capacity": 100}
DAMAGED = {"flip_probability": 0.1, "checksum": False, "fail_units": {1: 9, 2: 9}}
LOADS = {
    "starved": STARVED,
    "flooded": FLOODED,
    "multicast": FLOODED | DAMAGED | {"fan_out": 3, "multicast_share": 0.5, "cell_bytes": 512},
    "starved and damaged": STARVED | DAMAGED,
}
every_load = pytest.mark.parametrize("load", LOADS.values(), ids=LOADS)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(_columns, "BATCH_BYTES", 32_000)


def results(folder, load, files):
    paths = {name: folder / name for name in files}
    report = run({"packets": 8000, **load}, **paths)
    del report["seconds"], report["overhead"]
    return report, [path.read_bytes() for path in paths.values()]


@every_load
@pytest.mark.parametrize("files", [[], ["output", "packet_csv"]], ids=["no files", "files"])
def test_setting_batches_aside_changes_no_result(tmp_path, monkeypatch, load, files):
    remnants = []
    remnant = _backlog.Remnant
    monkeypatch.setattr(_backlog, "Remnant", lambda each: remnants.append(1) or remnant(each))
    set_aside = results(tmp_path, load, files)
    assert remnants
    assert sorted(os.listdir(tmp_path)) == files
    monkeypatch.setattr(_backlog, "_FEW_FLIGHTS", 10**6)
    assert set_aside == results(tmp_path, load, files)


@pytest.mark.parametrize("load", [STARVED, FLOODED | {"rate": 5000}], ids=["starved", "flooded"])
def test_only_a_few_batches_are_whole_at_any_time(tmp_path, load):
    whole = []

    def count(done, total):
        if done > total / 2 and not whole:
            kinds = [type(each) for each in gc.get_objects()]
            whole.extend(map(kinds.count, (Flight, _backlog.Remnant)))

    run({"packets": 50_000, **load}, output=tmp_path / "out", progress=count)
    assert 1 < whole[0] <= 11
    assert whole[1] <= 2 * load.get("queue_limit", load.get("capacity"))


def test_a_spool_closes_a_file_once_it_has_been_read(tmp_path):
    spool = Spool(str(tmp_path))
    first, second = spool.put("a"), spool.put(["b"])
    assert spool.take(first) == "a"
    third = spool.put("c")
    assert (spool.take(second), first.file.closed, third.file.closed) == (["b"], True, False)
    spool.close()
    assert third.file.closed
    with pytest.raises(FileError, match="cannot keep a temporary file in /no/such"):
        Spool("/no/such").put("a")
