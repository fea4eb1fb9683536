"""The files that a study saves, opened before its work starts so that a bad name wastes none."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from codedswitch._base.extras import require
from codedswitch._io.files import StrPath, atomic_text, refuse_same_outputs
from codedswitch._settings.declaring import listing
from codedswitch.errors import ArgumentError
from codedswitch.studies.reports._plots import image_file
from codedswitch.studies.reports._result import Result

Outcome = TypeVar("Outcome", bound=Result[Any])
Paths = StrPath | Sequence[StrPath] | None
"""One file, several or none."""


def path_list(name: str, paths: Paths) -> list[StrPath]:
    given = [] if paths is None else paths if isinstance(paths, list | tuple) else [paths]
    listed = [path for path in given if isinstance(path, str | os.PathLike)]
    if len(listed) < len(given):
        raise ArgumentError(f"{name} must be a path or a list of paths, got {paths!r}")
    return listed


@contextlib.contextmanager
def result_files(
    outputs: Sequence[StrPath],
    plot: StrPath | None,
    formats: Mapping[str, Callable[[Outcome], str]],
    *,
    inputs: Sequence[StrPath] = (),
) -> Iterator[Callable[[Outcome], None]]:
    """Yield `save(result)`. `formats` are by suffix. An error in the block leaves no file."""
    suffixes = [Path(path).suffix.lower() for path in outputs]
    for path, suffix in zip(outputs, suffixes, strict=True):
        if suffix not in formats:
            raise ArgumentError(f"{listing('--output must end in {}', formats)}, got {path}")
    if ".html" in suffixes:
        require("matplotlib", extra="plot")
    refuse_same_outputs([*outputs, plot])
    with contextlib.ExitStack() as files:
        streams = [files.enter_context(atomic_text(path, inputs=inputs)) for path in outputs]
        save_figure = None if plot is None else files.enter_context(image_file(plot, inputs=inputs))

        def save(result: Outcome) -> None:
            for suffix, stream in zip(suffixes, streams, strict=True):
                stream.write(formats[suffix](result))
            if save_figure is not None:
                save_figure(result.figure())

        yield save


class _NothingToSave(Exception):
    """Leaves the file as it was."""


@contextlib.contextmanager
def settings_file(
    path: StrPath | None, *, inputs: Sequence[StrPath], lacking: str
) -> Iterator[Callable[[str | None], None]]:
    """Yield `save(text)`. Given None it writes nothing, and `lacking` is the warning's reason."""
    if len(paths := path_list("save", path)) > 1:
        raise ArgumentError(f"save must be one path, got {len(paths)}")
    texts: list[str | None] = []
    with contextlib.suppress(_NothingToSave), contextlib.ExitStack() as files:
        streams = [files.enter_context(atomic_text(each, inputs=inputs)) for each in paths]
        yield texts.append
        for stream, text in zip(streams, texts, strict=False):
            if text is None:
                warnings.warn(f"{lacking}: {paths[0]} was not written", stacklevel=4)
                raise _NothingToSave
            stream.write(text)
