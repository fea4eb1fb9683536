import io
import math
import subprocess
import sys

import pytest

from codedswitch.errors import ArgumentError
from codedswitch.planning import count_served, hall_violation, plan_reads

pd = pytest.importorskip("pandas")

SETS = [[0, 1, 2], [1, 3], [2, 3, 4]]
PADDED = pd.DataFrame([[0, 1, 2], [1, 3, None], [2, 3, 4]], index=["p1", "p2", "p3"])


def saved(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "frame",
    [
        PADDED,
        PADDED.astype("float32"),
        PADDED.astype("Int64"),
        PADDED.astype(object),
        PADDED.assign(empty=math.nan),
        saved("packet,u1,u2,u3\nA,0,1,2\nB,1,3,\nC,2,3,4", index_col="packet"),
        pd.DataFrame({"units": SETS}),
        pd.Series(SETS, index=[9, 8, 7]),
    ],
)
def test_a_frame_is_planned_as_its_rows(frame):
    assert plan_reads(frame, k=2) == plan_reads(SETS, k=2)
    assert hall_violation(frame, k=2) == hall_violation(SETS, k=2) == [0, 1, 2]


def test_a_frame_with_no_rows_has_no_requests():
    assert plan_reads(PADDED[:0], k=2).served == plan_reads(pd.DataFrame(), k=2).served == 0


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (PADDED.reset_index(), "column 'index' holds 'p1'.*set_index"),
        (PADDED + 0.5, "holds 0.5"),
        (PADDED > 1, "holds False"),
        (PADDED.fillna(math.inf), "holds inf"),
        (PADDED.fillna(-1), "request 1 must be from 0"),
        (PADDED[[2, 0]], "row 'p2' has a gap"),
        (PADDED.T, r"frame\.T"),
        (PADDED.assign(bytes=64), "column 'bytes'"),
        (saved("u1,u2,cost\n0,1,5"), "column 'cost'"),
        (saved(",a,b\n0,4,5"), "column 'Unnamed: 0'"),
        (saved("packet,unit\n1,0\n1,2"), "column 'packet'"),
        (saved("packet,a,b\nA,0,1\nB,2,3\nTotal,2,4", index_col=0), "row 'Total'"),
    ],
)
def test_a_doubtful_frame_is_refused(frame, message):
    with pytest.raises(ArgumentError, match=message):
        plan_reads(frame, k=2)


def test_the_advice_for_one_unit_a_row_works():
    frame = saved("packet,unit\nB,0\nA,1\nB,1\nA,3\nB,2", index_col=0)
    with pytest.raises(ArgumentError, match=r"groupby\(level=0, sort=False\).agg\(list\)"):
        plan_reads(frame, k=2)
    grouped = frame.groupby(level=0, sort=False).agg(list)
    assert plan_reads(grouped, k=2) == plan_reads(SETS[:2], k=2)


def test_many_layouts_are_a_list_of_frames():
    apart, same = pd.DataFrame([[0.0, 1], [2, 3]]), pd.DataFrame([[0, 1], [1, 0]])
    assert count_served([apart, same], k=2).tolist() == [2, 1]
    with pytest.raises(ArgumentError, match="one table"):
        count_served(apart, k=2)
    with pytest.raises(ArgumentError, match="column 'size'"):
        count_served([apart.assign(size=64)], k=2)


def test_planning_does_not_import_pandas():
    code = "import sys, codedswitch as c; c.plan_reads([[0]], k=1); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
