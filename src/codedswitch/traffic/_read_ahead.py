"""Reading the next batches on a second thread, while C works on this one."""

import contextlib
import queue
import threading
from collections.abc import Iterable, Iterator
from typing import TypeVar

Batch = TypeVar("Batch")

_BATCHES_AHEAD = 2


@contextlib.contextmanager
def read_ahead(batches: Iterable[Batch]) -> Iterator[Iterator[Batch]]:
    """Yield the same batches and errors. Leaving waits for a read, so a pipe will not do."""
    ready: queue.SimpleQueue[Batch | BaseException | None] = queue.SimpleQueue()
    room, stopping = threading.Semaphore(_BATCHES_AHEAD), threading.Event()

    def produce() -> None:
        try:
            source = iter(batches)
            while room.acquire() and not stopping.is_set():
                ready.put(next(source))
        except StopIteration:
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    def consume() -> Iterator[Batch]:
        while (item := ready.get()) is not None:
            if isinstance(item, BaseException):
                raise item
            room.release()
            yield item

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        yield consume()
    finally:
        stopping.set()
        room.release()
        # A read can outlast this only while it skips gigabytes that hold no packet.
        thread.join(timeout=0.3)
