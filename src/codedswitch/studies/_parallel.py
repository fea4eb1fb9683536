"""Run one function over many points, on this machine's cores or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from codedswitch._arguments import integer
from codedswitch.errors import ArgumentError, CodedSwitchError

Point = TypeVar("Point")
Result = TypeVar("Result")
_Finished = Generator[tuple[int, Any], None, None]

MAX_WORKERS = 256


@contextlib.contextmanager
def map_points(
    function: Callable[[Point], Result],
    points: Sequence[Point],
    *,
    workers: int | None = None,
    dask: str | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Iterator[Iterator[tuple[int, Result]]]:
    """Yield an iterator of (position in `points`, result), in the order that they finish.

    `function` must be importable, and points and results must pickle. `workers` defaults to every
    core; `dask` is a scheduler's address. An error in `function` is raised by the iterator.
    Leaving the block, for whatever reason, stops the work.
    """
    if dask is not None:
        if workers is not None:
            raise ArgumentError("give workers or dask, not both: a cluster has its own workers")
        from codedswitch.studies._dask import on_dask

        finished = on_dask(function, points, dask)
    else:
        wanted = _cores() if workers is None else integer("workers", workers, 1, MAX_WORKERS)
        count = min(wanted, len(points))
        finished = _in_processes(function, points, count) if count > 1 else _here(function, points)

    def reported() -> _Finished:
        report = progress or (lambda done, total: None)
        report(0, len(points))
        for done, outcome in enumerate(finished, start=1):
            yield outcome
            report(done, len(points))

    with contextlib.closing(finished):
        yield reported()


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MAX_WORKERS)


def _here(function: Callable[[Any], Any], points: Sequence[Any]) -> _Finished:
    yield from enumerate(map(function, points))


# Of the standard pools, one waits for ever on a worker that was killed and the other cannot stop
# a running task. A pipe per worker has neither fault.
def _in_processes(function: Callable[[Any], Any], points: Sequence[Any], count: int) -> _Finished:
    waiting = enumerate(points)
    with contextlib.ExitStack() as cleanup:
        idle = [_start_worker(function, cleanup) for _ in range(count)]
        running: dict[Any, int] = {}
        while True:
            with _worker_alive():
                for pipe, (position, point) in zip(idle, waiting, strict=False):
                    pipe.send(point)
                    running[pipe] = position
                if not running:
                    return
                ready: Any = wait(list(running))[0]
                result, error = ready.recv()
            if error is not None:
                raise error
            idle = [ready]
            yield running.pop(ready), result


@contextlib.contextmanager
def _worker_alive() -> Iterator[None]:
    try:
        yield
    except (EOFError, ConnectionError) as error:
        raise CodedSwitchError("a worker process died; it may have run out of memory") from error


def _start_worker(function: Callable[[Any], Any], cleanup: contextlib.ExitStack) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    cleanup.enter_context(ours)
    process = context.Process(target=_serve, args=(function, theirs), daemon=True)
    # The worker inherits the blocked signal, so Ctrl-C cannot reach it even while it starts.
    # Starting the tracker would lift the block, so that comes first.
    resource_tracker.ensure_running()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with theirs:
            process.start()
        cleanup.callback(process.join)
        cleanup.callback(process.kill)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return ours


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            point = pipe.recv()
            try:
                answer: tuple[Any, Exception | None] = function(point), None
            except Exception as error:
                answer = None, error
            pipe.send(answer)


def _exit_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers, so they watch it."""
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
