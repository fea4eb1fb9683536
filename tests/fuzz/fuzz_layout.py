"""Fuzz the layout reader: python tests/fuzz/fuzz_layout.py -runs=100000 -seed=1

Any input must give a LayoutError of one line, or sets that are legal and that read back unchanged.
"""

import json
import re
import sys

import atheris

with atheris.instrument_imports(include=["codedswitch.studies", "codedswitch._io.table_reader"]):
    from codedswitch.studies.layouts import PlanSettings
    from codedswitch.studies.layouts._layout import parse_layout

from codedswitch.errors import LayoutError

# Raw bytes seldom make a table, so half of the inputs are spelled with these.
PIECES = [
    *"0123456789",
    *'\n\n\n\n\n,,,,;;\t\t    "":=#.-[]{}()\'\r\xa0\ufeff\u2028\uff0c',
    *("0 1 2\n", "3,4,5\n", "6;7\n", "1.0", "A", "id", "packet", "units", "sep=", "#N/A"),
    *("u1,u2", "unit", "bytes", "Total", "k=2\n", "N", "p1", "packet "),
    *("[[", "]]", "],[", '{"sets":', '"k":', '"units":', '"schema_version":', "null", "1e9"),
]
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")
PLAIN = re.compile(rb"(?:[0-9]+(?:[ ,;\t][0-9]+)*\n)+")


def read_one(data):
    if len(data) < 2:
        return
    options, form, content = data[0], data[1], data[2:]
    if form & 1:
        text = "".join(PIECES[byte % len(PIECES)] for byte in content)
        content = text.encode(ENCODINGS[(form >> 1) % len(ENCODINGS)])
    one_based = bool(options & 1)
    skip_lines = (None, None, 0, 1)[(options >> 1) & 3]
    id_column = (None, None, False, True)[(options >> 3) & 3]
    skip_footer = (None, None, 0, 1)[(options >> 5) & 3]
    unit_columns = (None, None, None, None, None, "2-", "1,3", "units")[form >> 5]
    try:
        layout = parse_layout(
            content,
            PlanSettings(
                one_based=one_based,
                skip_lines=skip_lines,
                id_column=id_column,
                skip_footer=skip_footer,
                unit_columns=unit_columns,
            ),
        )
    except LayoutError as error:
        if len(str(error).splitlines()) != 1:
            raise
        return
    assert len(layout.sets) == len(layout.places)
    for units in layout.sets:
        assert len(set(units)) == len(units) <= 255
        assert all(type(unit) is int and unit >= 0 for unit in units)
    assert parse_layout(json.dumps(layout.sets).encode()).sets == layout.sets
    if PLAIN.fullmatch(content) and not (skip_lines or id_column or skip_footer or unit_columns):
        typed = [re.findall(rb"[0-9]+", line) for line in content.splitlines()]
        assert layout.sets == [[int(unit) - one_based for unit in line] for line in typed]


if __name__ == "__main__":
    atheris.Setup(sys.argv, read_one)
    atheris.Fuzz()
