import csv
import io
import itertools
import random

import pytest

from codedswitch._io import table_reader as _tables
from codedswitch._io import text as _text
from codedswitch._io.table_reader import Table
from codedswitch._io.text import TextError, decode

NAMES = ["slot", "op", "id"]
TRACE = "slot,op,id,bytes\n0,write,a,64\n1,read,a\n"
ROWS = [["0", "write", "a", "64"], ["1", "read", "a"]]


def table_of(text):
    return Table(decode(io.BytesIO(text if isinstance(text, bytes) else text.encode())))


def by_rows(table):
    table.find_header(NAMES)
    return [
        (row.line, [cell.replace("\t", " ").replace("\n", " ") for cell in row.cells])
        for row in table.rows()
    ]


def by_blocks(table):
    table.find_header(NAMES)
    return [
        (number, line.rstrip("\t").split("\t"))
        for block in table.blocks()
        for number, line in enumerate(block.text.split("\n"), block.first_line)
        if line.strip("\t")
    ]


both_ways = pytest.mark.parametrize("read", [by_rows, by_blocks])
SPELLINGS = [
    *(TRACE.replace(",", mark) for mark in (",", ";", "\t", " ", "   ", ", ", " ; ")),
    *(TRACE.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n", "\n# so\n")),
    *(TRACE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ("Übersicht\n" + TRACE).encode("cp1252"),
    "sep=,\nA trace of 8 ports,,,\n,,,\n" + TRACE.replace("slot", "Slot ") + ",,,\n\x1a",
    '"slot","op","id","bytes"\n"0","write","a","64"\n"1","read","a",""',
    "# " + TRACE,
    "# It has slot op id and more\n" + TRACE,
    f"```csv\n{TRACE}```",
]


@both_ways
@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_gives_the_same_rows(read, text):
    assert [cells for _, cells in read(table_of(text))] == ROWS


@pytest.mark.parametrize("text", SPELLINGS)
def test_common_spellings_are_not_taken_row_by_row(text, monkeypatch):
    monkeypatch.delattr(Table, "_row_by_row")
    assert len(by_blocks(table_of(text))) == 2


@both_ways
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_csv_writes_comes_back_with_its_line(read, delimiter, encoding, monkeypatch):
    monkeypatch.setattr(_text, "PIECE_BYTES", 37)
    source = random.Random(1)
    words = ["read", "two\nlines", 'a "b"', "x,y", "x;y", "é€", "two words", "7"]
    rows = [[str(slot), *source.choices(words, k=3)] for slot in range(600)]
    saved = io.StringIO()
    csv.writer(saved, delimiter=delimiter).writerows([NAMES, *rows])
    lines = itertools.accumulate((1 + "".join(row).count("\n") for row in rows), initial=2)
    flat = [[cell.replace("\n", " ") for cell in row] for row in rows]
    assert read(table_of(saved.getvalue().encode(encoding))) == list(zip(lines, flat, strict=False))


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_blocks_and_rows_agree_on_any_text(delimiter):
    def outcome(read, text):
        try:
            return read(Table([text]))
        except TextError as error:
            return str(error)

    source = random.Random(2)
    pieces = [*"1a \n\n" * 2, *delimiter * 4, *'",;\t#\xa0', '"b"', '" c "', '""', "//", "sep="]
    for _ in range(4000):
        text = delimiter.join(NAMES) + "\n" + "".join(source.choices(pieces, k=7))
        assert outcome(by_blocks, text) == outcome(by_rows, text), repr(text)


def test_an_endless_input_is_read_as_far_as_it_is_used():
    table = Table(itertools.chain([TRACE], itertools.repeat("2,free,a\n")))
    table.find_header(NAMES)
    assert [block.first_line for block in itertools.islice(table.blocks(), 3)] == [2, 4, 5]
    with pytest.raises(TextError, match="line 1: longer than"):
        next(Table(itertools.repeat("1 " * 100)).rows())


@both_ways
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found none"),
        ("Title\nslot,op,name\n0,read,a", "line 2: .* lacks id"),
        ("0,write,a,64\n" + TRACE, "line 1: expected a header"),
        ("slot,op,id,ID\n", "two columns are named id"),
        (TRACE + '2,read,"a\n', "line 4: a quote"),
        (TRACE + '2,read,"a\n3,read,"b\n', "line 4: a quote"),
        (b"\x1f\x8b\x08", "gzip -dc"),
        (TRACE + "\0", "not a text file"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(read, text, message):
    with pytest.raises(TextError, match=message):
        read(table_of(text))


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("7", 7),
        ("7.00", 7),
        ("1.4E+01", 14),
        ("-2", -2),
        ("7.000", None),
        ("7.5", None),
        ("²", None),
    ],
)
def test_a_whole_number_is_one_that_cannot_mean_another(cell, number):
    assert _tables.whole_number(cell) == number


@pytest.mark.parametrize("row", ["0,write,a,64", "0 write a 64", "write a", "w"])
def test_a_long_table_with_no_header_is_blamed_on_its_first_line(row):
    with pytest.raises(TextError, match=r"^line 2: expected a header"):
        Table(["# a remark\n" + f"{row}\n" * 500]).find_header(["slot", "op", "id"])


@pytest.mark.parametrize("delimiter", [",", " "])
def test_padding_of_any_width_is_taken_off(delimiter):
    table = Table([f"a{delimiter}b\n" + f"{' ' * 9}1 {delimiter}{' ' * 9}2{' ' * 70_000}\n"])
    table.find_header(["a", "b"])
    assert list(table.blocks()) == [(2, "1\t2\n")]
