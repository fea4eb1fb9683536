"""Tables that hold more than units are read rightly, or refused with the option that settles it."""

import contextlib
import json
import random

import pytest

from codedswitch._base.native import lib
from codedswitch.errors import LayoutError
from codedswitch.studies.layouts import _rows, plan
from tests.studies.layouts.test_layout import PLAIN, SETS, parse

NAMED = "p1,4,1,2\np2,0,3,14\np3,2,3,4\n"
SIZED = "4,1,2,64\n0,3,14,576\n2,3,4,1500\n"
RANKED = "4,1,2,7\n0,3,14,5\n2,3,4,7\n"
LONG = [(name, unit) for name, units in zip("ABC", SETS, strict=True) for unit in units]


@pytest.mark.parametrize(
    "text",
    [
        "u1,u2,u3,bytes\n" + SIZED,
        "Unit 1,Unit 2,Unit 3,Size (B)\n" + SIZED,
        "# u1,u2,u3,priority\n" + RANKED,
        ("Unit 1,Unit 2,Unit 3,port\n" + RANKED).replace(",", "  "),
        "data 1,data 2,parity\n" + PLAIN,
        "first,second,third\n" + PLAIN,
        "Einheit 1;Einheit 2;Einheit 3\n" + PLAIN.replace(",", ";"),
        "Packet #,u1,u2,u3\n" + NAMED,
        "packet,units\n" + NAMED,
        "packet,u1,u2,u3\n" + NAMED + "Total,6,7,20",
        NAMED.replace("p3", "Subtotal,4,4,16\np3") + "Grand total:,6,7,20",
        "packet 1 4 1 2\npacket 2 0 3 14\npacket 3 2 3 4",
        "packet,unit\n" + "".join(f"{name},{unit}\n" for name, unit in LONG),
        "".join(f"{name} {unit}\n" for name, unit in LONG),
        "unit,packet\n" + "".join(f"{unit},{ord(name)}\n" for name, unit in LONG),
        'a,b,c,remark\n4,1,2,"first\nand oldest"\n0,3,14,see #2; v3\n2,3,4,12',
        'packet,units,bytes\nA,"[4, 1, 2]",64\nB,"[0, 3, 14]",64\nC,"[2, 3, 4]",64',
        "Packets and units\n" + PLAIN.replace(",", " "),
        "Example 1\nS1 = {4 1 2}\nS2 = {0 3 14}\nS3 = {2 3 4}",
        "name u1 u2 u3\npacket 1 4 1 2\npacket 2 0 3 14\npacket 3 2 3 4",
        "a,b,c,remark\n4,1,2,old; see\tabove\n0,3,14,new\n2,3,4,",
        "Layout for 16 units\n" + PLAIN,
        "Request set\n" + PLAIN.replace(",", " "),
    ],
)
def test_what_is_plainly_not_a_unit_is_left_out(text):
    layout = parse(text)
    assert (layout.sets, layout.doubts) == (SETS, [])


@pytest.mark.parametrize(
    ("text", "message", "option"),
    [
        ("u1,u2,u3,cost\n" + RANKED, "column 4 .*--unit-columns 1-3", {"unit_columns": "1-3"}),
        ("a,b,c,n\n" + RANKED, "column 4", {"unit_columns": "A,b,c"}),
        ("u1,u2,u3,units\n" + RANKED, "column 4", {"unit_columns": [1, 2, 3]}),
        ("eins,zwei,drei,Rang\n" + RANKED, "column 1", {"unit_columns": "eins,zwei,drei"}),
        (SIZED, "line 1: the last column.*--unit-columns", {"unit_columns": "1-3"}),
        (NAMED + "Gesamt,6,7,20", "line 4: .*--skip-footer 1", {"skip_footer": 1}),
        (NAMED + "Min,0,1,2\nMax,4,3,14", "line 5: .*--skip-footer", {"skip_footer": 2}),
        (PLAIN + "6,7,20", "line 4: .*--skip-footer 1", {"skip_footer": 1}),
        ("packet,0,1,2\n" + NAMED, "line 1: .*--skip-lines 1", {"skip_lines": 1}),
        ("0,1,2\n4,1,2.0\n0,3,14.0\n2,3,4.0", "--skip-lines 1", {"skip_lines": 1}),
        ("V1,V2,V3\n7,4,1,2\n9,0,3,14\n8,2,3,4", "--id-column", {"id_column": True}),
        ("Packet units\n4 1 2\n0 3 14\n2 3 4", "--skip-lines 1", {"skip_lines": 1}),
        ("pkt 7 4 1 2\npkt 9 0 3 14\npkt 8 2 3 4", "--unit-columns 3-", {"unit_columns": "3-"}),
        ("p1,p2,p3\n" + PLAIN, "stand in columns", {"unit_columns": "1-"}),
        ("unit0: 4 1 2\nunit1: 0 3 14\nunit2: 2 3 4", "named as units", {"id_column": True}),
        ("A,4,1,2\nB,0,3,14\nA,2,3,4", "line 3: 'A'", {"id_column": True}),
        ("k=2\nk=3\n" + PLAIN, "line 2: k .*-k", {"k": 2}),
        ("Layout for k=2..4\n" + PLAIN, "line 1: k .*-k", {"k": 2}),
        ("n=16\n" + PLAIN, "line 1: n=16.*--units", {"units": 16}),
        (
            "packet,chunk,unit\n" + "".join(f"{n},{i % 3},{u}\n" for i, (n, u) in enumerate(LONG)),
            "line 1: .*--unit-columns",
            {"unit_columns": "unit"},
        ),
    ],
)
def test_what_is_doubtful_is_refused_until_the_option_settles_it(text, message, option):
    with pytest.raises(LayoutError, match=message):
        parse(text)
    assert parse(text, **option).sets == SETS


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A 4, 1, 2\nB 0, 3, 14", {}, "may be a name and a unit"),
        ("u1 u2 u3 bytes\n4 1 2 64\n0 3 64", {}, "line 3: 3 cells under 4 headings"),
        ("a b c remark\n5 ok\n3 4 8 old", {}, "line 2: .* neither"),
        ("0: 4,1\n1: 1O,2,3", {}, "line 2: .* more than a name"),
        ("packet,a,b\nA,4,1\nB;3,5", {}, "line 3: .* more than a name"),
        ("u1,u2,u3\n4,1\n0,3,O", {}, "line 3: .* 'O'"),
        ("0-3\n4 5 6", {}, "line 1: .* neither"),
        ("p1,4 1 x\np2,0 3 14", {}, "line 1: .* neither"),
        ("4,1,2,old;worn\n0,3,14", {}, "line 1: "),
        ("packet,unit\nA,0\n,1\n,2", {}, "line 3: .* name"),
        ("unit,packets\n0,1 2\n1,2 3", {}, "line 2: .* not one packet's name"),
        ("S1 = {0, 1}\nk = 2", {}, "line 2: .* above the packets"),
        ("a,b,c\n" + PLAIN, {"unit_columns": "a,d"}, "no column is headed 'd'"),
        (PLAIN, {"unit_columns": "2-9"}, "the columns are 1 to 3"),
        (PLAIN, {"skip_footer": 3}, "no packets are left"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(text, options, message):
    with pytest.raises(LayoutError, match=message):
        parse(text, **options)


@pytest.mark.parametrize(
    "top",
    ["k=2\nN=16", "k = 2, N = 16, n = 3", "k,2,\nunits,16,", "Layout (k=2, N=16)", "N: 16\nk: 2"],
)
def test_settings_above_the_packets_are_used(top):
    layout = parse(f"{top}\n{PLAIN}")
    assert (layout.k, layout.units, layout.sets) == (2, 16, SETS)


def test_a_report_read_back_gives_the_same_report(tmp_path):
    path = tmp_path / "layout"
    path.write_text("1 2 3 4\n3 1\n")
    report = plan(path, k=2, units=9, one_based=True, scheme="replication").to_dict()
    path.write_text(json.dumps(report))
    assert plan(path).to_dict() == report
    assert plan(path, scheme="mds").to_dict()["config"]["scheme"] == "mds"


def test_the_rows_of_a_result_mark_the_chunks_read(tmp_path):
    (tmp_path / "layout").write_text("1 2\n2\n")
    assert plan(tmp_path / "layout", k=2, one_based=True).rows() == [
        {"packet": 1, "unit": 1, "read": True},
        {"packet": 1, "unit": 2, "read": True},
        {"packet": 2, "unit": 2, "read": False},
    ]


def test_one_row_too_many_is_refused_before_the_rows_are_read(monkeypatch):
    seen, read = [], _rows._packet_row
    monkeypatch.setattr(_rows, "_packet_row", lambda row: seen.append(row) or read(row))
    with pytest.raises(LayoutError, match="the limit is 1048576 packets"):
        parse("a,b\n" + "4,1\n" * (lib.CS_MAX_REQUESTS + 1))
    assert len(seen) < 10


def test_a_table_too_wide_is_refused_before_the_rows_are_read(monkeypatch):
    seen, read = [], _rows._packet_row
    monkeypatch.setattr(_rows, "_packet_row", lambda row: seen.append(row) or read(row))
    text = ("7 3 " * 150 + "\n") * 50
    with pytest.raises(LayoutError, match=r"line 1: 300 units.*--unit-columns"):
        parse(text)
    assert len(seen) < 10
    assert parse(text, unit_columns="1-2").sets == [[7, 3]] * 50


def test_a_sheet_with_a_header_is_never_misread():
    source, read = random.Random(3), 0
    for _ in range(500):
        sets = [source.sample(range(16), 3) for _ in range(source.randint(2, 6))]
        columns = [[f"u{at}", *(units[at] for units in sets)] for at in range(3)]
        for name in source.sample(["id", "bytes", "class", "cost", "n", "Größe", "x1"], 2):
            column = [name, *source.sample(range(16), len(sets))]
            columns.insert(source.randint(0, len(columns)), column)
        mark = source.choice(",;\t ")
        text = "\n".join(mark.join(map(str, row)) for row in zip(*columns, strict=True))
        assert parse(text, unit_columns="u0,u1,u2", skip_footer=0).sets == sets
        with contextlib.suppress(LayoutError):
            assert parse(text).sets == sets
            read += 1
    assert read > 40
