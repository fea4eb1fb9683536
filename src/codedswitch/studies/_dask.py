"""The part of `map_points` that runs on an existing Dask cluster."""

import asyncio
import contextlib
import itertools
import logging
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

from codedswitch import __version__
from codedswitch._extras import require
from codedswitch.errors import ArgumentError, CodedSwitchError

_CONNECT_SECONDS = 5
# Tasks in flight beyond two per thread: a backlog that an adaptive cluster can grow into.
_DASK_BACKLOG = 64


def on_dask(
    function: Callable[[Any], Any], points: Sequence[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    """Yield (position, result) as points finish. Closing the generator withdraws the rest."""
    distributed = require("distributed", extra="dask")
    if not address.strip():
        raise ArgumentError("dask must be a scheduler's address, such as tcp://127.0.0.1:8786")
    try:
        asyncio.run(asyncio.wait_for(_greet(distributed, address), 2 * _CONNECT_SECONDS))
    except Exception as error:
        cause = str(error) or "no answer"
        raise ArgumentError(f"cannot reach a Dask scheduler at {address}: {cause}") from error
    with (
        _cluster_errors(address),
        distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client,
    ):
        if not client.nthreads():
            warnings.warn(f"the cluster at {address} has no workers yet; waiting", stacklevel=1)
        waiting = enumerate(points)
        running: dict[Any, int] = {}
        completed = distributed.as_completed(loop=client.loop)

        def top_up(window: int) -> None:
            for position, point in itertools.islice(waiting, max(0, window - len(running))):
                key = f"codedswitch-{uuid.uuid4().hex}"
                future = client.submit(_Task(function, point), key=key)
                running[future] = position
                completed.add(future)

        try:
            for done in range(len(points)):
                if done % _DASK_BACKLOG == 0:
                    window = _DASK_BACKLOG + 2 * sum(client.nthreads().values())
                top_up(window)
                future = next(completed)
                yield running.pop(future), future.result()
        finally:
            for future in running:
                future.release()


async def _greet(distributed: Any, address: str) -> None:
    """Try the address without a Client, which takes seconds to give up once interrupted."""
    security = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, timeout=_CONNECT_SECONDS, connection_args=security) as peer:
        if (await peer.identity())["type"] != "Scheduler":
            raise ValueError("another part of a cluster answers there")


@contextlib.contextmanager
def _cluster_errors(address: str) -> Iterator[None]:
    """Dask has no common base for a lost scheduler, a killed worker and a failed import."""
    # The client would log the same failure as tracebacks.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    except CodedSwitchError:
        raise
    except Exception as error:
        raise CodedSwitchError(
            f"the Dask cluster at {address} failed; check that it is up, with codedswitch"
            f" {__version__} on the scheduler and every worker ({type(error).__name__}: {error})"
        ) from error
    finally:
        log.disabled = was_disabled


class _Task:
    """A call that Dask cannot look into: it would rebuild tuples and resolve strings as keys."""

    def __init__(self, function: Callable[[Any], Any], point: Any) -> None:
        self.function, self.point, self.version = function, point, __version__

    def __call__(self) -> Any:
        if self.version != __version__:
            raise CodedSwitchError(
                f"a Dask worker has codedswitch {__version__}, and this is {self.version}"
            )
        return self.function(self.point)
