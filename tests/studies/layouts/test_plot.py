import pytest

from codedswitch.studies._interface import plan
from codedswitch.studies.reports._plots import image_bytes

pytest.importorskip("matplotlib")


@pytest.fixture
def panels(tmp_path):
    def draw(text, **settings):
        (tmp_path / "layout").write_text(text)
        return plan(tmp_path / "layout", k=2, **settings).figure().axes

    return draw


def letters(axes):
    return {text.get_position(): text.get_text() for text in axes.texts if not text.get_text()[1:]}


def test_parity_is_told_apart_and_the_same_requests_are_shown_without_it(panels):
    coded, bare = panels("A: 1 2 0\nB: 2 3 4\n")
    assert coded.get_title() == "With parity: 2 of 2 packets served"
    assert bare.get_title() == "Without parity: 1 of 2 packets served"
    data = dict.fromkeys([(1, 0), (2, 0), (2, 1), (3, 1)], "D")
    assert (letters(bare), letters(coded)) == (data, data | {(0, 0): "P", (4, 1): "P"})
    assert coded.collections[1].get_array().tolist() == [[1, *[None] * 4], [*[None] * 4, 2]]
    assert [text.get_text() for text in bare.texts[-2:]] == ["served", "waits"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("packet,u1,u2\nvoice,1,2\n$\\video$,2,3\n", ["voice", "$\\video$"]),
        ("packet,unit\nB,1\nA,2\nB,3\nA,4\n", ["B", "A"]),
        ("[[1, 2], [2, 3]]", ["1", "2"]),
    ],
)
def test_packets_go_by_their_own_names_and_one_panel_does_without_parity(panels, text, names):
    (axes,) = panels(text, one_based=True)
    assert [label.get_text() for label in axes.get_yticklabels()] == names
    assert image_bytes(axes.figure, "svg")


def test_a_weak_solver_does_not_weaken_the_panel_without_copies(panels):
    coded, bare = panels("1 2 5 6\n0 1\n2 3\n", solver="greedy", scheme="replication")
    assert coded.get_title().startswith("With copies: 1 of 3 packets served\n(greedy solver")
    assert bare.get_title() == "Without copies: 2 of 3 packets served"


def test_a_column_headed_parity_is_drawn_as_parity_wherever_it_stands(panels):
    first = panels("packet,parity,data 1,data 2\nA,0,1,2\nB,4,2,3\n")
    last = panels("A: 1 2 0\nB: 2 3 4\n")
    assert list(map(letters, first)) == list(map(letters, last))
    assert first[1].get_title() == "Without parity: 1 of 2 packets served"
