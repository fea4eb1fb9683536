"""A queue on disk, for what must wait its turn and would not fit in memory."""

import contextlib
import pickle
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import lz4.frame

from codedswitch.errors import FileError


class Ticket(NamedTuple):
    file: IO[bytes]
    offset: int
    size: int


class Spool:
    """Its files have no names. It takes turns between them, so what was read is soon given back."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._writing: IO[bytes] | None = None
        self._unread: dict[IO[bytes], int] = {}

    def put(self, item: Any) -> Ticket:
        data = lz4.frame.compress(pickle.dumps(item, pickle.HIGHEST_PROTOCOL))
        with self._blaming():
            file = self._writing = self._writing or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._unread[file] = self._unread.get(file, 0) + 1
            ticket = Ticket(file, file.tell(), len(data))
            file.write(data)
        return ticket

    def take(self, ticket: Ticket) -> Any:
        file = ticket.file
        if file is self._writing:
            self._writing = None
        with self._blaming():
            file.seek(ticket.offset)
            data = file.read(ticket.size)
        self._unread[file] -= 1
        if not self._unread[file]:
            del self._unread[file]
            file.close()
        return pickle.loads(lz4.frame.decompress(data))

    def close(self) -> None:
        for file in self._unread:
            with contextlib.suppress(OSError):
                file.close()

    @contextlib.contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            folder = self._folder or tempfile.gettempdir()
            cause = error.strerror or error
            raise FileError(f"cannot keep a temporary file in {folder}: {cause}") from error
