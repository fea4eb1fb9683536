import csv
import random

import pytest

from codedswitch import BufferFullError, PacketBuffer, plan_reads
from codedswitch.errors import ArgumentError, FileError
from codedswitch.switch import replay_trace

HEADER = "slot,op,id,bytes\n"


@pytest.fixture
def play(tmp_path):
    def run(text, *, encoding="utf-8", **settings):
        (tmp_path / "host.csv").write_bytes(text.encode(encoding))
        report = replay_trace(tmp_path / "host.csv", packet_csv=tmp_path / "out.csv", **settings)
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as stream:
            return report, list(csv.DictReader(stream))

    return run


def random_rows(count, seed=1):
    draw, slot, live, spent = random.Random(seed), 0, [], []
    for number in range(count):
        slot += draw.choice([0, 0, 1, 1, 40] if number % 50 == 0 else [0, 0, 1])
        op = draw.choice(["write"] * 5 + ["read"] * 3 + ["keep", "free"]) if live else "write"
        if op == "write":
            live.append(spent.pop() if spent and draw.random() < 0.5 else f"p{number}")
            yield slot, op, live[-1], draw.choice([0, 1, 64, 700, 5000])
            continue
        name = draw.choice(live)
        if op != "keep":
            live.remove(name)
            spent.append(name)
        yield slot, op, name, ""


def table(rows):
    return HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_hand(rows, **settings):
    """Each request's latency by its line, from a host that drives `PacketBuffer` itself."""
    buffer, handles, latencies, deliveries = PacketBuffer(**settings), {}, {}, []
    for line, (slot, op, name, length) in enumerate(rows, 2):
        while buffer.slot < slot:
            deliveries += buffer.step()
        if op == "write":
            try:
                handles[name] = buffer.write(bytes(length))
            except BufferFullError:
                handles[name] = None
        elif handles[name] is None:
            latencies |= {} if op == "free" else {line: ""}
        elif op == "free":
            buffer.free(handles[name])
        else:
            buffer.request(handles[name], line, keep=op == "keep")
    return latencies | {d.tag: str(d.latency) for d in deliveries + buffer.drain()}


@pytest.mark.parametrize(
    "settings", [{}, {"capacity": 40}, {"units": 12, "n": 4, "k": 2, "parity": "adaptive"}]
)
def test_every_request_takes_as_long_as_on_a_buffer_driven_by_hand(play, settings):
    rows = list(random_rows(15_000))  # several blocks of the table reader
    report, requests = play(table(rows), **settings)
    expected = by_hand(rows, **settings)
    assert [(int(r["line"]), r["latency"]) for r in requests] == sorted(expected.items())
    assert [r["id"] for r in requests] == [row[2] for row in rows if row[1] in ("read", "keep")]
    delivered = sorted(int(latency) for latency in expected.values() if latency)
    assert report["packets"]["delivered"] == len(delivered)
    assert report["latency_slots"]["mean"] == pytest.approx(sum(delivered) / len(delivered))
    assert report["latency_slots"]["p50"] == delivered[(len(delivered) - 1) // 2]


def test_a_python_planner_gives_what_the_same_planner_gives_in_c(play):
    text = table(random_rows(400))
    in_python = play(text, solver=lambda sets, k: plan_reads(sets, k=k, solver="greedy"))[1]
    assert in_python == play(text, solver="greedy")[1]


def test_a_refused_write_is_a_drop_whether_or_not_it_is_asked_for(play):
    writes = [(0, "write", name, 64) for name in "abcde"]
    report, requests = play(
        table([*writes, (3, "read", "a", ""), (3, "read", "c", "")]), capacity=2
    )
    assert [r["outcome"] for r in requests] == ["delivered", "dropped"]
    assert (report["packets"]["offered"], report["packets"]["dropped"]) == (4, 3)
    assert report["writes"] == {"offered": 5, "refused": 3, "unread": 1}


def test_damage_is_noticed_and_named_by_line(play):
    text = table([(0, "write", 1, 99), (2, "keep", 1, ""), (9, "read", 1, "")])
    report, _ = play(text, units=3, n=3, k=3, fail_units={0: 5})
    assert (report["packets"]["delivered"], report["faults"]["lost_packets"]) == (1, [4])
    report, _ = play(text, checksum=False, flip_probability=1, n=3)
    assert report["faults"]["corrupt_packets"] == [3, 4]


def test_the_slots_before_the_first_row_and_long_gaps_cost_nothing(play):
    start = 10**17
    report, _ = play(table([(start, "write", 1, 9), (2 * start, "read", 1, "")]))
    assert (report["slots"], report["mean_cells_held"]) == (start + 1, 1)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\ufeffSlot;Op;ID;Bytes\r\n0;WRITE;7;1500\r\n\r\n1000;Read;7;\r\n;;;\r\n", "utf-8"),
        ("slot\top\tid\tbytes\n0\twrite\t7\t1500\n1000\tread\t7\n", "utf-16"),
        ("My trace\n# made by hand\nslot op id bytes\n0  write 7 1500 # big\n1000 read 7", "utf-8"),
        (",id,bytes,op,slot,note\n0,7,1500.0,write,0,é\n1,7,,read,1000,\n", "cp1252"),
        ('"slot","op","id","bytes"\n"0","write","7","1.5E+03"\n"1E+03","read","7","-"\n', "utf-8"),
    ],
)
def test_it_takes_a_table_as_people_save_it(play, text, encoding):
    _, [request] = play(text, encoding=encoding)
    assert [request[name] for name in ("id", "bytes", "slot")] == ["7", "1500", "1000"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("6,read,8,", "line 3: unknown id 8"),
        ("6,free,7,\n6,keep,7,", "line 4: unknown id 7"),
        ("\n# later\n4,read,7,", "line 5: slot 4 goes back from slot 5"),
        ("9,keep,7\n8,read,7", "line 4: slot 8 goes back from slot 9"),
        ("6,write,7,64", "line 3: id 7 is written again"),
        ("6,write,8,1,500", "line 3: it has more cells than the header"),
        ("6,write,8,1.500", "line 3: a write needs a whole number of bytes, got '1.500'"),
        ("6,write,8,", "line 3: a write needs a whole number of bytes, got nothing"),
        ("6,write,8,-1", "line 3: a write needs a whole number"),
        ("6,write,8,99999999999", "line 3: a packet of 99999999999 bytes can never fit"),
        ("6.5,read,7,", "line 3: slot must be a whole number"),
        ("6,reader,7,", "line 3: op must be write, read, keep or free, got 'reader'"),
        ("6,read,,", "line 3: id must have"),
        (f"6,write,{'x' * 81},1", "line 3: id must have"),
    ],
)
def test_a_bad_row_is_named_by_its_line_and_leaves_no_output(play, tmp_path, rows, words):
    with pytest.raises(FileError, match=f"host.csv: {words}"):
        play(f"{HEADER}5,write,7,64\n{rows}\n")
    assert [path.name for path in tmp_path.iterdir()] == ["host.csv"]


def test_a_line_number_is_right_far_into_a_file(play):
    with pytest.raises(FileError, match="line 30002: unknown id 'none'"):
        play(table([*random_rows(30_000), (10**9, "read", "none", "")]))


def test_an_id_cannot_run_as_a_formula_in_the_csv(play):
    assert play(f"{HEADER}0,write,@SUM(1),1\n0,read,@SUM(1),\n")[1][0]["id"] == "'@SUM(1)"


def test_a_buffer_alone_cannot_schedule_its_placement(play):
    with pytest.raises(ArgumentError, match="needs a switch"):
        play(HEADER, placement="scheduled")
