"""The part of `worker_pool` that runs on an existing Dask cluster."""

import asyncio
import contextlib
import itertools
import logging
import queue
import uuid
import warnings
from collections.abc import Callable, Coroutine, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from codedswitch import __version__
from codedswitch._base.extras import require
from codedswitch.errors import ArgumentError, CodedSwitchError
from codedswitch.studies.trials._packing import packed, unpacked

_CONNECT_SECONDS = 5
_QUIET_SECONDS = 2.0  # With no result for this long, ask whether any worker is left.
# Tasks in flight beyond two per thread: a backlog that an adaptive cluster can grow into.
_DASK_BACKLOG = 64
_Finished = Generator[tuple[int, Any], None, None]


@contextlib.contextmanager
def dask_pool(
    function: Callable[[Any], Any], address: str
) -> Iterator[Callable[[Sequence[Any]], _Finished]]:
    """Yield `run(points)`, a generator of (position, result). Closing it withdraws the rest."""
    distributed = require("distributed", extra="dask")
    if not address.strip():
        raise ArgumentError("dask must be a scheduler's address, such as tcp://127.0.0.1:8786")
    greeting = asyncio.wait_for(_greet(distributed, address), 2 * _CONNECT_SECONDS)
    try:
        _run_apart(greeting)
    except Exception as error:
        cause = str(error) or "no answer"
        raise ArgumentError(f"cannot reach a Dask scheduler at {address}: {cause}") from error
    # Only Dask's own steps are blamed on the cluster, and not those of the caller's block.
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(_quiet_client())
        with _cluster_errors(address):
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            cleanup.enter_context(client)
            pool = _Pool(client, address, cleanup.enter_context(_shared(client, function)))
        yield pool.run


@contextlib.contextmanager
def _shared(client: Any, function: Callable[[Any], Any]) -> Iterator[str]:
    """Give the function to every worker, and to any that joins. Yield the name that it has there.

    As a task's result it would be sent again and again: Dask drops the copies that are idle.
    """
    name, base = _key("function"), require("distributed", extra="dask").WorkerPlugin
    plugin = type("Shared", (base,), {})()
    plugin.packed, plugin.function = packed(function), None
    client.register_plugin(plugin, name=name)
    try:
        yield name
    finally:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            client.unregister_worker_plugin(name)


class _Pool:
    def __init__(self, client: Any, address: str, function_name: str) -> None:
        self._client, self._address, self._function_name = client, address, function_name
        self._watch = _Watch(client, address)

    def run(self, points: Sequence[Any]) -> _Finished:
        client, waiting = self._client, enumerate(points)
        running: dict[Any, int] = {}
        completed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with _cluster_errors(self._address):
            try:
                for done in range(len(points)):
                    if done % _DASK_BACKLOG == 0:
                        window = _DASK_BACKLOG + 2 * sum(client.nthreads().values())
                    for position, point in itertools.islice(waiting, max(0, window - len(running))):
                        task = _Task(_apply, (self._function_name, packed(point)))
                        future = client.submit(task, key=_key("point"))
                        running[future] = position
                        future.add_done_callback(completed.put)
                    future = self._watch.wait_for(completed.get, done, len(points))
                    # A result can still be lost with its worker, and then has to be made again.
                    result = self._watch.wait_for(future.result, done, len(points))
                    yield running.pop(future), result
            finally:
                for future in running:
                    future.release()


def _key(kind: str) -> str:
    return f"codedswitch_{kind}-{uuid.uuid4().hex}"


class _Watch:
    """Says when a cluster has no workers. It may be about to get some, so that is no error."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._staffed = bool(client.nthreads())
        if not self._staffed:
            warnings.warn(f"the cluster at {address} has no workers yet; waiting", stacklevel=1)

    def wait_for(self, get: Callable[..., Any], done: int, tasks: int) -> Any:
        while True:
            with contextlib.suppress(queue.Empty, asyncio.TimeoutError, TimeoutError):
                value = get(timeout=_QUIET_SECONDS)
                self._staffed = True
                return value
            was_staffed, self._staffed = self._staffed, bool(self._client.nthreads())
            if was_staffed and not self._staffed:
                warnings.warn(
                    f"the cluster at {self._address} has lost its last worker, with {done} of"
                    f" {tasks} tasks done; waiting for another, or for Ctrl-C",
                    stacklevel=1,
                )


def _run_apart(coroutine: Coroutine[Any, Any, None]) -> None:
    """A notebook's own thread already runs an event loop, and cannot start another."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(asyncio.run, coroutine).result()
    return asyncio.run(coroutine)


async def _greet(distributed: Any, address: str) -> None:
    """Try the address without a Client, which takes seconds to give up once interrupted."""
    security = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, timeout=_CONNECT_SECONDS, connection_args=security) as peer:
        if (await peer.identity())["type"] != "Scheduler":
            raise ValueError("another part of a cluster answers there")


@contextlib.contextmanager
def _cluster_errors(address: str) -> Iterator[None]:
    """Dask has no common base for a lost scheduler, a killed worker and a failed import."""
    try:
        yield
    except CodedSwitchError:
        raise
    except Exception as error:
        raise CodedSwitchError(
            f"the Dask cluster at {address} failed; check that it is up, with codedswitch"
            f" {__version__} on the scheduler and every worker ({type(error).__name__}: {error})"
        ) from error


@contextlib.contextmanager
def _quiet_client() -> Iterator[None]:
    """The client would log a failure as tracebacks, beside the error that it raises."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


class _Task:
    """A call that Dask cannot look into: it would rebuild tuples and resolve strings as keys."""

    def __init__(self, function: Callable[..., Any], point: Any) -> None:
        self.function, self.point, self.version = function, point, __version__

    def __call__(self) -> Any:
        if self.version != __version__:
            raise CodedSwitchError(
                f"a Dask worker has codedswitch {__version__}, and this is {self.version}"
            )
        return self.function(self.point)


def _apply(work: tuple[str, bytes]) -> Any:
    name, point = work
    shared = require("distributed", extra="dask").get_worker().plugins[name]
    shared.function = shared.function or unpacked(shared.packed)
    return shared.function(unpacked(point))
