"""Run one function over many points, on this machine's cores or on a Dask cluster."""

import contextlib
import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from codedswitch._settings.declaring import Heading, Settings, setting, whole
from codedswitch.errors import ArgumentError, CodedSwitchError
from codedswitch.studies.trials._packing import packed, unpacked

Point = TypeVar("Point")
Result = TypeVar("Result")
Progress = Callable[[float, float | None], None]
"""Takes the work done so far, and all the work."""
_Finished = Generator[tuple[int, Any], None, None]

MAX_WORKERS = 256
# A worker needs no BLAS threads, and must not take a user's random.py for the standard one.
_WORKER_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}


def _address(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ArgumentError(f"{name} must be a scheduler's address, got {type(value).__name__}")
    return value


@dataclass(frozen=True, kw_only=True)
class WorkerSettings(Settings):
    """Where a study's work goes. No result depends on it, so no report states it."""

    _heading = Heading.WORKERS

    workers: int | None = whole(
        None, 1, MAX_WORKERS, "Processes. [default: one per core]", resets=("dask",)
    )
    dask: str | None = setting(
        None,
        _address,
        "Run on this Dask scheduler's cluster instead.",
        metavar="ADDRESS",
        resets=("workers",),
    )

    def _check(self) -> None:
        if self.workers is not None and self.dask is not None:
            raise ArgumentError("give workers or dask, not both: a cluster has its own workers")


@contextlib.contextmanager
def map_points(
    function: Callable[[Point], Result],
    points: Sequence[Point],
    *,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Iterator[Iterator[tuple[int, Result]]]:
    """Yield an iterator of (position in `points`, result), in the order that they finish.

    A worker gets `function` once, so bind large data to it. `workers` defaults to every core;
    `dask` is a scheduler's address. An error in `function` is raised by the iterator. Leaving the
    block, for whatever reason, stops the work.
    """
    with worker_pool(function, len(points), workers=workers, dask=dask) as run:

        def reported() -> _Finished:
            report = progress or (lambda done, total: None)
            report(0, len(points))
            for done, outcome in enumerate(run(points), start=1):
                yield outcome
                report(done, len(points))

        yield reported()


@contextlib.contextmanager
def worker_pool(
    function: Callable[[Point], Result],
    most: int = MAX_WORKERS,
    *,
    workers: int | None = None,
    dask: str | None = None,
) -> Iterator[Callable[[Sequence[Point]], Iterator[tuple[int, Result]]]]:
    """`map_points` for work in rounds: yield `run(points)`, which keeps its `most` workers.

    Take all of a round's results before starting the next.
    """
    workers = WorkerSettings(workers=workers, dask=dask).workers
    with contextlib.ExitStack() as cleanup:
        if dask is not None:
            from codedswitch.studies.trials._dask import dask_pool

            run = cleanup.enter_context(dask_pool(function, dask))
        elif (count := min(workers or _cores(), most)) > 1:
            pipes = [_start_worker(cleanup) for _ in range(count)]
            work = packed(function)
            with _worker_alive():
                for pipe in pipes:
                    pipe.send_bytes(work)
            del work  # It may be a copy of a whole capture.
            run = functools.partial(_in_processes, pipes)
        else:
            run = functools.partial(_here, function)
        yield lambda points: cleanup.enter_context(contextlib.closing(run(points)))


def _cores() -> int:
    if multiprocessing.current_process().daemon:
        return 1  # The worker of another pool may have no children.
    import loky

    return min(int(loky.cpu_count()), MAX_WORKERS)


def _here(function: Callable[[Any], Any], points: Sequence[Any]) -> _Finished:
    yield from enumerate(map(function, points))


# Of the standard pools, one waits for ever on a worker that was killed and the other cannot stop
# a running task. loky's pool leaks semaphores, with a warning, when its parent is killed. A pipe
# per worker has none of these faults.
def _in_processes(idle: Sequence[Connection], points: Sequence[Any]) -> _Finished:
    waiting = enumerate(points)
    running: dict[Any, int] = {}
    while True:
        with _worker_alive():
            for pipe, (position, point) in zip(idle, waiting, strict=False):
                pipe.send_bytes(packed(point))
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


def _start_worker(cleanup: contextlib.ExitStack) -> Connection:
    """A loky process does not run the main script again, so that needs no `__main__` guard."""
    from loky.backend import get_context, spawn

    ours, theirs = multiprocessing.Pipe()
    lifeline, held = multiprocessing.Pipe(duplex=False)
    cleanup.enter_context(ours)
    cleanup.enter_context(held)
    process = get_context("loky").Process(
        target=_serve, args=(theirs, lifeline), daemon=True, env=_WORKER_ENVIRONMENT
    )
    # The worker inherits the blocked signal, so Ctrl-C cannot reach it even while it starts.
    # Starting the resource trackers would lift the block, so that comes first.
    spawn.get_preparation_data(process.name, init_main_module=False)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with theirs, lifeline:
            process.start()
        cleanup.callback(process.join)
        cleanup.callback(_kill, process)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return ours


def _kill(process: multiprocessing.Process) -> None:
    """loky's processes have no `kill`, and a worker may have inherited an ignored SIGTERM."""
    if process.pid is not None and process.is_alive():
        os.kill(process.pid, signal.SIGKILL)


def _serve(pipe: Connection, lifeline: Connection) -> None:
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        function = functools.cache(functools.partial(unpacked, pipe.recv_bytes()))
        while True:
            point = pipe.recv_bytes()
            try:
                answer: tuple[Any, Exception | None] = function()(unpacked(point)), None
            except Exception as error:
                answer = None, error
            pipe.send(answer)


def _exit_with_parent(lifeline: Connection) -> None:
    """A parent that is killed outright cannot stop its workers, but its pipes close."""
    lifeline.poll(None)
    os._exit(1)
