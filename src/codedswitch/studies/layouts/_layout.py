"""Layout files: which units hold each requested packet, as JSON or as text."""

import io
import re

from codedswitch._base.native import lib
from codedswitch._io.files import StrPath
from codedswitch._io.text import TextError, decode, input_name, open_input, read_bytes
from codedswitch.errors import LayoutError
from codedswitch.studies.layouts._json import check_size, read_json
from codedswitch.studies.layouts._model import Layout
from codedswitch.studies.layouts._rows import read_rows
from codedswitch.studies.layouts._settings import PlanSettings

MAX_LAYOUT_BYTES = 32 * 2**20

# Comments, and the fences that come along when a layout is pasted from Markdown.
_IGNORED_LINE = re.compile(r"^(```|//|# ).*", re.MULTILINE)
_JSON_START = re.compile(r'\s*(\[\s*[\[\]{]|\{\s*["}])')


def read_layout(path: StrPath, settings: PlanSettings | None = None) -> Layout:
    """Read the layout in a file, or on standard input if `path` is "-"."""
    try:
        with open_input(path) as stream:
            content = read_bytes(stream, MAX_LAYOUT_BYTES + 1)
        return parse_layout(content, settings)
    except (LayoutError, TextError) as error:
        raise LayoutError(f"{input_name(path)}: {error}") from error


def parse_layout(content: bytes, settings: PlanSettings | None = None) -> Layout:
    """Return the layout with its units numbered from 0."""
    settings = settings or PlanSettings()
    if len(content) > MAX_LAYOUT_BYTES:
        raise LayoutError(f"larger than {MAX_LAYOUT_BYTES >> 20} MiB")
    try:
        layout = _read("".join(decode(io.BytesIO(content))), settings)
    except TextError as error:
        raise LayoutError(str(error)) from error
    if layout.numbered_from == 0 and settings.one_based:
        raise LayoutError("this report says that it is numbered from 0; leave out --one-based")
    first = layout.numbered_from = layout.numbered_from or int(settings.one_based)
    for units, place in zip(layout.sets, layout.places, strict=True):
        _check_units(units, place, first)
        if first:
            units[:] = [unit - first for unit in units]
    return layout


def _read(text: str, settings: PlanSettings) -> Layout:
    if text.count("\n") > 3 * lib.CS_MAX_REQUESTS:
        raise LayoutError(f"too many lines; the limit is {lib.CS_MAX_REQUESTS} packets")
    bare = _IGNORED_LINE.sub("", text)
    if not _JSON_START.match(bare):
        return read_rows(text, settings)
    if settings.skip_lines or settings.skip_footer or settings.id_column or settings.unit_columns:
        raise LayoutError(
            "--skip-lines, --skip-footer, --id-column and --unit-columns are for text,"
            " and this is JSON"
        )
    return read_json(bare)


def _check_units(units: list[int], place: str, first: int) -> None:
    check_size(len(units), place)
    last = lib.CS_MAX_PLAN_UNITS - 1 + first
    for unit in units:
        if not first <= unit <= last:
            hint = "; is --one-based right?" if unit == 0 else ""
            raise LayoutError(f"{place}: a unit must be from {first} to {last}, got {unit}{hint}")
    if len(set(units)) < len(units):
        repeated = next(unit for unit in units if units.count(unit) > 1)
        raise LayoutError(
            f"{place}: unit {repeated} appears twice; list the distinct units of one packet,"
            " or name their columns with --unit-columns"
        )
