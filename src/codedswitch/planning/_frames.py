"""A pandas DataFrame as requests: a row for each packet, and a unit in each cell."""

import reprlib
from typing import Any

import numpy as np

from codedswitch._io import headings as _headings
from codedswitch.errors import ArgumentError

_TURNED = "the packets stand in columns; a row must be a packet, so pass frame.T"


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def frame_rows(frame: Any) -> list[list[Any]]:
    """Return each row's cells without their padding. The caller checks that they are units."""
    if not hasattr(frame, "iloc"):
        # Iterating over other libraries' tables gives their columns.
        raise ArgumentError("only a pandas DataFrame is read as a table; pass a list of its rows")
    cells, present = frame.to_numpy(dtype=object), frame.notna().to_numpy(dtype=bool)
    used = [at for at in range(cells.shape[1]) if present[:, at].any()]
    for at in used:
        _check_column(frame.columns[at], cells[present[:, at], at])
    _check_headings([frame.columns[at] for at in used])
    cells, present = cells[:, used], present[:, used]
    listed = len(used) == 1 and present.all() and all(map(_is_list, cells[:, 0]))
    _check_index(frame, one_unit=len(used) == 1 and not listed)
    if listed:
        return list(cells[:, 0])
    gaps = (present[:, 1:] > present[:, :-1]).any(axis=1)
    if gaps.any():
        raise ArgumentError(
            f"row {reprlib.repr(frame.index[gaps.argmax()])} has a gap before its last unit;"
            " units are in chunk order, so only the end of a row may be missing"
        )
    return [
        [int(cell) if _is_whole(cell) else cell for cell in row[:count]]
        for row, count in zip(cells.tolist(), present.sum(axis=1).tolist(), strict=True)
    ]


def _is_list(cell: Any) -> bool:
    return isinstance(cell, list | tuple | set | frozenset | range | np.ndarray)


def _is_whole(cell: Any) -> bool:
    if isinstance(cell, float | np.floating):
        return float(cell).is_integer()
    return isinstance(cell, int | np.integer) and not isinstance(cell, bool)


def _check_column(label: Any, cells: Any) -> None:
    for cell in cells:
        if not (_is_whole(cell) or _is_list(cell)):
            raise ArgumentError(
                f"column {reprlib.repr(label)} holds {reprlib.repr(cell)}, which is no unit number;"
                " select the unit columns, and put names in the index with set_index"
            )


def _check_headings(labels: list[Any]) -> None:
    headings = [str(label[-1] if isinstance(label, tuple) else label) for label in labels]
    if _headings.are_packets(headings):
        raise ArgumentError(f"{_TURNED}; if they are units, name them u0, u1 and so on")
    alike = _headings.unit_columns(dict(enumerate(headings)))
    for at, name in enumerate(headings):
        other = _headings.names_packets(name) or _headings.holds_no_units(name)
        if other or (alike and at not in alike):
            raise ArgumentError(
                f"column {reprlib.repr(labels[at])} is not named as a column of units; drop it or"
                " pass it to set_index, or else name the unit columns alike, such as u0, u1, u2"
            )


def _check_index(frame: Any, *, one_unit: bool) -> None:
    names = [name for name in (frame.index.name, *frame.index[:1]) if isinstance(name, str)]
    if any(map(_headings.is_unit, names)) or _headings.is_packet(str(frame.columns.name)):
        raise ArgumentError(_TURNED)
    for name in frame.index[-1:]:
        if isinstance(name, str) and _headings.SUMMARY.fullmatch(_headings.words(name)):
            raise ArgumentError(f"row {name!r} sums up the others; drop it, or rename it")
    if one_unit and not frame.index.get_level_values(0).is_unique:
        raise ArgumentError(
            "a name in the index repeats, with one unit a row; to make one packet of each name,"
            " pass frame.groupby(level=0, sort=False).agg(list)"
        )
