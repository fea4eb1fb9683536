"""Layout files: which units hold each requested packet, as JSON or as text."""

import codecs
import json
import re
import reprlib
import sys
from typing import Any

from codedswitch._arguments import MAX_CHUNKS, integer
from codedswitch._native import lib
from codedswitch.errors import ArgumentError, LayoutError
from codedswitch.studies.layouts._cells import as_number, unit_number
from codedswitch.studies.layouts._text import Layout, read_rows

MAX_LAYOUT_BYTES = 32 * 2**20
SCHEMA_VERSION = 1

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Comments, and the fences that come along when a layout is pasted from Markdown.
_IGNORED_LINE = re.compile(r"^(```|//|# )[^\r\n]*", re.MULTILINE)
_JSON_START = re.compile(r'\s*(\[\s*[\[\]{]|\{\s*["}])')
_JSON_KEYS = ("sets", "k", "units", "schema_version", "comment")


def read_layout(
    path: str,
    *,
    one_based: bool = False,
    skip_lines: int | None = None,
    id_column: bool | None = None,
) -> Layout:
    """Read the layout in a file, or on standard input if `path` is "-"."""
    name = "standard input" if path == "-" else path
    if path == "-" and sys.stdin is None:
        raise LayoutError("standard input is closed")
    try:
        if path == "-":
            content = sys.stdin.buffer.read(MAX_LAYOUT_BYTES + 1)
        else:
            with open(path, "rb") as stream:
                content = stream.read(MAX_LAYOUT_BYTES + 1)
    except OSError as error:
        raise LayoutError(f"cannot read {name}: {error.strerror or error}") from error
    try:
        return parse_layout(
            content, one_based=one_based, skip_lines=skip_lines, id_column=id_column
        )
    except LayoutError as error:
        raise LayoutError(f"{name}: {error}") from error


def parse_layout(
    content: bytes,
    *,
    one_based: bool = False,
    skip_lines: int | None = None,
    id_column: bool | None = None,
) -> Layout:
    """Return the layout with units numbered from 0. An option left at None is detected."""
    if skip_lines is not None:
        integer("--skip-lines", skip_lines, 0)
    text = _IGNORED_LINE.sub("", _decode(content))
    if not _JSON_START.match(text):
        layout = read_rows(text, skip_lines=skip_lines, id_column=id_column)
    elif skip_lines or id_column:
        raise LayoutError("--skip-lines and --id-column are for text, and this is JSON")
    else:
        layout = _read_json(text)
    if len(layout.sets) > lib.CS_MAX_REQUESTS:
        raise LayoutError(f"more than {lib.CS_MAX_REQUESTS} packets")
    first = int(one_based)
    for units, place in zip(layout.sets, layout.places, strict=True):
        _check_units(units, place, first)
        units[:] = [unit - first for unit in units]
    return layout


def _decode(content: bytes) -> str:
    if len(content) > MAX_LAYOUT_BYTES:
        raise LayoutError(f"larger than {MAX_LAYOUT_BYTES >> 20} MiB")
    if content.startswith(_WORKBOOK_MARKS):
        raise LayoutError("this is a workbook or an archive; save the sheet as CSV")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content:
        big_endian = content[::2].count(0) > content[1::2].count(0)
        encoding = "utf-16-be" if big_endian else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits and separators are the same in every legacy code page; only headings differ.
        text = content.decode("latin-1") if encoding == "utf-8" else "\0"
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise LayoutError(
            "this is not a text file; a layout is JSON, or a line of units per packet"
        )
    return text


def _check_units(units: list[int], place: str, first: int) -> None:
    if len(units) > MAX_CHUNKS:
        raise LayoutError(f"{place}: {len(units)} units, and a packet has at most {MAX_CHUNKS}")
    last = lib.CS_MAX_PLAN_UNITS - 1 + first
    for unit in units:
        if not first <= unit <= last:
            hint = "; is --one-based right?" if unit == 0 else ""
            raise LayoutError(f"{place}: a unit must be from {first} to {last}, got {unit}{hint}")
    if len(set(units)) < len(units):
        repeated = next(unit for unit in units if units.count(unit) > 1)
        raise LayoutError(
            f"{place}: unit {repeated} appears twice; list the distinct units of one packet"
        )


def _read_json(text: str) -> Layout:
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise LayoutError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from error
    except LayoutError:
        raise
    except (RecursionError, ValueError) as error:
        raise LayoutError("bad JSON: nested too deeply, or a number is too long") from error
    fields = document if isinstance(document, dict) else {"sets": document}
    _check_fields(fields)
    layout = Layout(
        k=_json_setting(fields, "k", MAX_CHUNKS),
        units=_json_setting(fields, "units", lib.CS_MAX_PLAN_UNITS),
    )
    for position, values in enumerate(fields["sets"]):
        place = f"sets[{position}]"
        if not isinstance(values, list):
            raise LayoutError(f"{place}: expected a list of units, got {reprlib.repr(values)}")
        layout.sets.append([unit_number(str(value).strip(), place) for value in values])
        layout.places.append(place)
    return layout


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise LayoutError(f"the key {reprlib.repr(key)} appears twice")
        fields[key] = value
    return fields


def _check_fields(fields: dict[str, Any]) -> None:
    version = fields.get("schema_version", SCHEMA_VERSION)
    if version != SCHEMA_VERSION:
        raise LayoutError(f"schema_version must be {SCHEMA_VERSION}, got {reprlib.repr(version)}")
    for key in fields:
        if key not in _JSON_KEYS:
            known = ", ".join(_JSON_KEYS)
            raise LayoutError(f"unknown key {reprlib.repr(key)}; the keys are {known}")
    if not isinstance(fields.get("sets"), list):
        raise LayoutError('"sets" must be a list that holds a list of units for each packet')


def _json_setting(fields: dict[str, Any], key: str, high: int) -> int | None:
    if key not in fields:
        return None
    number = as_number(str(fields[key]))
    try:
        return integer(key, fields[key] if number is None else number, 1, high)
    except ArgumentError as error:
        raise LayoutError(str(error)) from error
