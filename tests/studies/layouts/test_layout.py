import codecs
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedswitch.errors import LayoutError
from codedswitch.studies.layouts import PlanSettings, _layout
from codedswitch.studies.layouts._layout import parse_layout

SETS = [[4, 1, 2], [0, 3, 14], [2, 3, 4]]
PLAIN = "4,1,2\n0,3,14\n2,3,4\n"


def parse(text, **options):
    return parse_layout(text if isinstance(text, bytes) else text.encode(), PlanSettings(**options))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.rstrip(),
        *(PLAIN.replace(",", mark) for mark in (";", "\t", " ", "   ", ", ", " ; ", "\xa0", ",\t")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n", " \t\n")),
        PLAIN.replace(",", " ").replace("\n", ",,\n"),
        "\n,,\n" + PLAIN + ",,,\n;;\n\x1a",
        "sep=,\n" + PLAIN,
        "# a comment\n4 1 2 # 7\n0 3 14\n  2 3 4",
        '"4","1","2"\n"0","3","14"\n"2","3","4",""',
        '"4,1,2"\n"0, 3, 14"\n"2 3 4"',
        ",4,1,2\n,0,3,14\n,2,3,4",
        "4.0,1.0,2.00\n00,03,14\n+2,3,4",
        "\uff14\uff0c1\uff0c2\n0,3,14\n2,3,4",
        "{4, 1, 2}\n{0, 3, 14}\n{2, 3, 4}",
        "[4, 1, 2],\n[0, 3, 14],\n[2, 3, 4]",
        "S1 = {4,1,2}\nS2 = {0,3,14}\nS3 = {2,3,4}",
        "0: 4 1 2\n1: 0 3 14\n2: 2 3 4",
        "A 4 1 2\nB 0 3 14\nC 2 3 4",
        'packet 1,"4,1,2"\npacket 2,"0,3,14"\npacket 3,"2,3,4"',
        "Example 1\n\n" + PLAIN,
        "Layout for 16 units, k = 2\n-----\n" + PLAIN,
        "Exported 2024-03-01 10:30,,\nunit 1,unit 2,unit 3\n" + PLAIN,
        "k = 2\n" + PLAIN,
        "Example 1\nname,a,b,c\nA,4,1,2\nB,0,3,14\nC,2,3,4",
        "Packet ID;a;b;c\n7;4;1;2\n8;0;3;14\n3;2;3;4",
        "id a b c\n7 4 1 2\n8 0 3 14\n3 2 3 4",
        "packet,units\n0,4 1 2\n1,0 3 14\n2,2 3 4",
        ",a,b,c\n0,4,1,2\n1,0,3,14\n2,2,3,4",
        "Packet layout\n4 1 2\n0 3 14\n2 3 4",
        "Packet layout for switch\n4 1 2\n0 3 14\n2 3 4",
        "a,b,c,packet\n4,1,2,1\n0,3,14,2\n2,3,4,3",
        "packet,a,b,c\n(-),(MU),(MU),(MU)\n1,4,1,2\n2,0,3,14\n3,2,3,4",
        "a,b,c,d,remark\n4,1,2,,checked\n0,3,14\n2,3,4,,old",
        "4E+00,1,2\n0e0,3,1.4E+01\n2E+00,3,4",
        f"```csv\n{PLAIN}```",
        f"```json\n// three packets\n{json.dumps(SETS)}\n```",
        json.dumps(SETS),
        json.dumps({"sets": SETS, "schema_version": 1, "comment": "x"}, indent=2),
        '[[4.0, "1", 2], [0, 3, 14], [2, 3, 4]]',
    ],
)
def test_every_spelling_gives_the_same_sets(text):
    layout = parse(text)
    assert (layout.sets, layout.doubts) == (SETS, [])


@pytest.mark.parametrize("text", ["Übersicht\r\n" + PLAIN, json.dumps(SETS)])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_every_encoding_gives_the_same_sets(text, encoding):
    assert parse(text.encode(encoding)).sets == SETS


@given(
    st.lists(
        st.lists(st.integers(0, 2000), min_size=1, max_size=6, unique=True), min_size=1, max_size=6
    ),
    st.sampled_from([",", ";", "\t", " "]),
    st.booleans(),
)
def test_any_layout_survives_a_spreadsheet(sets, mark, one_based):
    width = max(map(len, sets))
    rows = [
        [str(unit + one_based) for unit in units] + [""] * (width - len(units)) for units in sets
    ]
    text = "My layout\r\n" + "\r\n".join(map(mark.join, rows))
    assert parse(text, one_based=one_based, id_column=False).sets == sets


def test_what_is_left_out_is_reported():
    assert parse("My layout\n\nid,a,b\n5,0,1\n").notes == [
        "line 1 is a heading: 'My layout'",
        "line 3 is a heading: 'id,a,b'",
        "column 1 holds no units, and is left out",
    ]


def test_json_may_carry_settings_and_empty_sets():
    layout = parse('{"k": 2, "units": 9, "sets": [[], [1]]}')
    assert (layout.k, layout.units, layout.sets) == (2, 9, [[], [1]])


@pytest.mark.parametrize(
    "text", ["0 1 2\n1 3 4\n2 3 4", "0 1 2\n1 2 3\n2 3 0\n3 0 1", "a,b,c\n0,1,2\n1,3,4\n2,3,4"]
)
def test_natural_layouts_that_count_up_raise_no_doubt(text):
    layout = parse(text)
    assert (layout.sets[0], layout.doubts) == ([0, 1, 2], [])


def test_a_row_that_may_be_a_header_is_kept_and_questioned_until_an_option_settles_it():
    text = "My layout\n1,2,3\n" + PLAIN
    layout = parse(text)
    assert layout.sets == [[1, 2, 3], *SETS]
    assert "line 2" in layout.doubts[0]
    assert parse(text, skip_lines=2).sets == SETS
    assert (parse(text, skip_lines=1).sets, parse(text, skip_lines=1).doubts) == (layout.sets, [])


def test_a_column_that_may_be_ids_is_questioned_until_an_option_settles_it():
    assert "line 1: the first column" in parse("1 4 5\n2 5 6\n3 7 8").doubts[0]
    text = "\n1,4,5\n2,0,6\n3,7,8"
    with pytest.raises(LayoutError, match=r"line 2: the first column.*--id-column"):
        parse(text)
    assert parse(text, id_column=True).sets == [[4, 5], [0, 6], [7, 8]]
    assert parse(text, id_column=False).sets == [[1, 4, 5], [2, 0, 6], [3, 7, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no packets"),
        ("just words\n", "no packets"),
        ("O,1,2\n3,4,5", "line 1: .* neither .* --skip-lines 1"),
        ("Loads: 1 2 3\n3 4 5", "line 1: .* neither"),
        ("id,a,b\n1,4,5\n2", "line 3: this packet has no units"),
        ("Packet 1,Packet 2\n4,5\n2,3", "line 1: the packets stand in columns"),
        ("1\n" * 2_000_000, "the limit is 1048576 packets"),
        ("0 1 x\n3 4 5", "line 1: .* neither"),
        ("p1,3,17,29,64\np2,3,17,29,576\np3,3,17,29,1500", "line 1: the last column is far above"),
        ("packet,chunk,unit\nA,0,5\nA,1,6\nB,0,8\nB,1,9", "'chunk'.* --unit-columns 3"),
        (",0,1,2\n0,4,5,6\n1,5,6,7", "line 1: .* neither"),
        ("Example 1\nA 0 1 2\nB 1 2 3", "line 1: .* neither"),
        ("0 1 2\r\n\r\n3 x 5", "line 3: .* 'x'"),
        ("4 1 2\nunit a\n3 4 5", "line 2: .* 'unit'"),
        ("4,1,2\nTotal,3", "line 2: .* starts with a word"),
        ("4,1,2\n3,,5", "line 2: .* empty cell"),
        ("4,1,2\n3,4,#N/A", "line 2: .* '#N/A'"),
        ("4,1,2\n3,4.5,5", "line 2: .* '4.5'"),
        ("4,1,2\n3,1.000,5", "line 2: .* '1.000'"),
        ("4;1;2\n3;4,5;6", "line 2: the cell '4,5'"),
        ('4\n"1,024"', "line 2: .* one unit or several"),
        ("0-3\n4-7", "no packets"),
        ("4 1 2\n3 -1 5", "line 2: .* got -1"),
        ("4 1 2\n3 99999999 5", "line 2: .* got 99999999"),
        ("1 1 0 0\n0 1 1 0", "line 1: unit 1 appears twice"),
        (" ".join(map(str, range(256))), "line 1: 256 units"),
        ("1 " * 40_000, "line 1: longer than"),
        ("[[0, 1],\n [2, 3]", "line 2, column 8: bad JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[[0, 1], 2]", r"sets\[1\]: expected a list"),
        ("[[0, true]]", r"sets\[0\]: .* 'True'"),
        ('{"sets": [[0]], "K": 2}', "unknown key 'K'"),
        ('{"sets": [[0]], "sets": [[1]]}', "appears twice"),
        ('{"sets": [[0]], "k": 0}', "k must be from 1"),
        ('{"sets": [[0]], "schema_version": 2}', "schema_version must be 1"),
        ('{"k": 2}', '"sets" must be'),
        (b"PK\x03\x04...", "save the sheet as CSV"),
        (b"\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00", "not a text file"),
        (codecs.BOM_UTF16_LE + b"1\x002", "not a text file"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_layout_is_refused_with_its_place(text, message):
    with pytest.raises(LayoutError, match=message):
        parse(text)


def test_unit_zero_contradicts_numbering_from_one():
    with pytest.raises(LayoutError, match=r"line 2: .*--one-based"):
        parse(PLAIN, one_based=True)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_layout, "MAX_LAYOUT_BYTES", 2**20)
    (tmp_path / "big").write_bytes(b"1\n" * 2**20)
    with pytest.raises(LayoutError, match="big: larger than 1 MiB"):
        _layout.read_layout(str(tmp_path / "big"))
