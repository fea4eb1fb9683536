import asyncio
import functools
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from codedswitch.errors import ArgumentError, CodedSwitchError
from codedswitch.studies.trials import _dask
from codedswitch.studies.trials._parallel import map_points, worker_pool
from tests.studies import jobs
from tests.studies.cluster import local_cluster


def collect(function, points, **options):
    with map_points(function, points, **options) as finished:
        return [result for _, result in sorted(finished)]


@pytest.mark.parametrize("workers", [1, 3])
def test_every_point_is_run_once_and_reported(workers):
    seen = []
    results = collect(
        jobs.square_and_process, range(20), workers=workers, progress=lambda *at: seen.append(at)
    )
    assert [square for square, _ in results] == [number**2 for number in range(20)]
    assert len({process for _, process in results}) == workers
    assert seen == [(done, 20) for done in range(21)]


def test_a_pool_keeps_its_workers_from_round_to_round():
    with worker_pool(jobs.square_and_process, workers=2) as run:
        first, second = (dict(run(points)) for points in (range(6), range(6, 9)))
    assert [second[position][0] for position in range(3)] == [36, 49, 64]
    assert len({process for _, process in (*first.values(), *second.values())}) == 2


def test_no_points_give_no_results():
    assert collect(jobs.die, []) == []


def test_an_error_in_a_worker_reaches_the_caller_and_stops_the_others():
    with pytest.raises(ArgumentError, match="three is refused"):
        collect(jobs.refuse_three, range(8), workers=2)
    assert not multiprocessing.active_children()


def test_a_killed_worker_is_an_error_and_not_a_hang():
    with pytest.raises(CodedSwitchError, match="worker process died"):
        collect(jobs.die, range(2), workers=2)


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "dask": ""}])
def test_impossible_worker_settings_are_refused(options):
    with pytest.raises(ArgumentError, match="workers"):
        collect(abs, [1], **options)


@pytest.mark.parametrize(
    ("send", "number", "status"), [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)]
)
def test_busy_workers_end_silently_with_their_parent(send, number, status):
    with subprocess.Popen(
        [sys.executable, "-m", jobs.__name__],
        cwd=Path(__file__).parents[3],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as parent:
        assert parent.stdout.readline() != parent.stdout.readline()
        send(parent.pid, number)
        # The workers hold both pipes, so this returns only when they have gone too.
        assert parent.communicate(timeout=60) == (b"", b"")
    assert parent.returncode == status


def test_a_dask_cluster_runs_more_points_than_the_window_and_passes_errors_on(monkeypatch):
    monkeypatch.setattr(_dask, "_DASK_BACKLOG", 2)
    with local_cluster(processes=False) as cluster:
        address = cluster.scheduler_address
        assert collect(abs, range(-10, 0), dask=address) == list(range(10, 0, -1))
        with pytest.raises(ArgumentError, match="three is refused"):
            collect(jobs.refuse_three, range(8), dask=address)
        with pytest.raises(ArgumentError, match="another part of a cluster"):
            collect(abs, [1], dask=cluster.workers[0].address)


def test_a_worker_with_another_version_refuses_the_task(monkeypatch):
    task = _dask._Task(abs, -1)
    monkeypatch.setattr(_dask, "__version__", "0.0.1")
    with pytest.raises(CodedSwitchError, match=r"worker has codedswitch 0\.0\.1"):
        task()


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_dask, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(ArgumentError, match=f"cannot reach a Dask scheduler at {address}"):
            collect(abs, [1], dask=address)


async def tidy(scheduler):
    scheduler.extensions["amm"].run_once()
    await asyncio.sleep(0.1)


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_a_function_from_a_notebook_reaches_the_workers_in_a_point(where):
    scope = {"__name__": "__main__"}
    exec("step = 3\ndef add(x): return x + step", scope)
    with local_cluster(processes=False) as cluster:
        options = {"workers": 2} if where == "processes" else {"dask": cluster.scheduler_address}
        assert collect(lambda given: given(1), [scope["add"], abs], **options) == [4, 1]
        assert not [name for name in cluster.scheduler.worker_plugins if "codedswitch" in name]


def test_a_function_that_cannot_travel_is_refused_with_the_remedy():
    with socket.socket() as held, pytest.raises(ArgumentError, match="workers=1"):
        collect(lambda _: held, [1, 2], workers=2)


@pytest.mark.filterwarnings("error:Sending large graph")
def test_each_dask_worker_gets_the_bound_data_once():
    function = functools.partial(jobs.length_and_copy, jobs.Marked(bytes(12 << 20)))
    with (
        local_cluster(processes=False) as cluster,
        worker_pool(function, dask=cluster.scheduler_address) as run,
    ):
        results = [result for _, result in run(range(40))]
        # Between rounds a cluster drops every spare copy of its tasks' results.
        cluster.sync(tidy, cluster.scheduler)
        results += [result for _, result in run(range(40))]
    lengths, copies = zip(*results, strict=True)
    assert lengths == (12 << 20,) * 80
    assert len(set(copies)) == 2


def test_the_loss_of_the_last_dask_worker_is_told_and_a_new_one_carries_on(monkeypatch):
    monkeypatch.setattr(_dask, "_QUIET_SECONDS", 0.1)
    told = []
    with local_cluster(processes=False) as cluster, warnings.catch_warnings():

        def lose_workers(done, _total):
            if done == 1:
                cluster.scale(0)

        def hire(message, *_where):
            if "lost its last worker" in str(message):
                told.append(message)
                cluster.scale(1)

        warnings.showwarning = hire
        options = {"dask": cluster.scheduler_address, "progress": lose_workers}
        assert collect(jobs.nap, range(90), **options) == list(range(90))
    assert len(told) == 1


def test_dask_is_reached_from_inside_an_event_loop_as_in_a_notebook():
    async def cell(address):
        return collect(abs, [-1], dask=address)

    with local_cluster(processes=False) as cluster:
        assert asyncio.run(cell(cluster.scheduler_address)) == [1]
