"""Layouts in JSON: a list of lists, an object with `sets`, or the report of `plan`."""

import json
import reprlib
from typing import Any

from codedswitch._base.arguments import MAX_CHUNKS, choice, integer
from codedswitch._base.native import lib
from codedswitch._io.table_reader import whole_number
from codedswitch._io.text import TextError, unique_keys
from codedswitch.errors import ArgumentError, LayoutError
from codedswitch.planning._interface import SCHEMES
from codedswitch.studies.layouts._model import Layout, unit_number
from codedswitch.studies.layouts._report import SCHEMA_VERSION, PlanData

_KEYS = ("sets", "k", "units", "schema_version", "comment")
_TOO_MANY = f"more than {lib.CS_MAX_REQUESTS} packets"


def read_json(text: str) -> Layout:
    fields = _fields(text)
    layout = Layout(
        k=_whole(fields, "k", 1, MAX_CHUNKS),
        units=_whole(fields, "units", 1, lib.CS_MAX_PLAN_UNITS),
        numbered_from=_whole(fields, "numbered_from", 0, 1),
        scheme=fields.get("scheme"),
    )
    for position, values in enumerate(fields["sets"]):
        place = f"sets[{position}]"
        if not isinstance(values, list):
            raise LayoutError(f"{place}: expected a list of units, got {reprlib.repr(values)}")
        check_size(len(values), place)
        layout.sets.append([unit_number(str(value).strip(), place) for value in values])
        layout.places.append(place)
    return layout


def check_size(count: int, place: str) -> None:
    if count > MAX_CHUNKS:
        raise LayoutError(f"{place}: {count} units, and a packet has at most {MAX_CHUNKS}")


def _fields(text: str) -> dict[str, Any]:
    # A report has two lists for a packet. Parsing many more would only fill the memory.
    if text.count("[") + text.count("{") > 2 * lib.CS_MAX_REQUESTS + 1024:
        raise LayoutError(_TOO_MANY)
    try:
        document = json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise LayoutError(
            f"line {error.lineno}, column {error.colno}: bad JSON: {error.msg}"
        ) from error
    except TextError:
        raise
    except (RecursionError, ValueError) as error:
        raise LayoutError("bad JSON: nested too deeply, or a number is too long") from error
    fields = document if isinstance(document, dict) else {"sets": document}
    version = fields.get("schema_version", SCHEMA_VERSION)
    if version != SCHEMA_VERSION:
        raise LayoutError(f"schema_version must be {SCHEMA_VERSION}, got {reprlib.repr(version)}")
    is_report = isinstance(fields.get("config"), dict)
    known = tuple(PlanData.__annotations__) if is_report else _KEYS
    for key in fields:
        if key not in known:
            raise LayoutError(f"unknown key {reprlib.repr(key)}; the keys are {', '.join(known)}")
    if not isinstance(fields.get("sets"), list):
        raise LayoutError('"sets" must be a list that holds a list of units for each packet')
    if len(fields["sets"]) > lib.CS_MAX_REQUESTS:
        raise LayoutError(_TOO_MANY)
    if is_report:
        fields = fields["config"] | {"sets": fields["sets"]}
        try:
            choice("scheme", fields.get("scheme", "mds"), SCHEMES)
        except ArgumentError as error:
            raise LayoutError(str(error)) from error
    return fields


def _whole(fields: dict[str, Any], key: str, low: int, high: int) -> int | None:
    if key not in fields:
        return None
    number = whole_number(str(fields[key]))
    try:
        return integer(key, fields[key] if number is None else number, low, high)
    except ArgumentError as error:
        raise LayoutError(str(error)) from error
