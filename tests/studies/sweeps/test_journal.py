import pytest

from codedswitch.errors import FileError
from codedswitch.studies.sweeps import _journal
from codedswitch.studies.sweeps._journal import open_journal
from codedswitch.studies.sweeps._trials import Batch, Point, Settings, Tally

STATED = {"seed": 0, "trials": 6}
POINT = Point(16, 4, 3, "uniform", "mds", "auto", 4)
BATCHES = [Batch(POINT, first, Settings(6)) for first in (0, 2, 4)]
TALLY = Tally(trials=2, served=7, squares=25, full=1)


def fill(path):
    """Record what is missing, and return how many batches were there already."""
    with open_journal(path, STATED) as journal:
        found = [journal.find(batch) for batch in BATCHES]
        for batch in BATCHES[found.count(TALLY) :]:
            journal.record(batch, TALLY)
    return found.count(TALLY)


@pytest.fixture
def path(tmp_path):
    fill(tmp_path / "journal")
    return tmp_path / "journal"


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_heals(path):
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        assert fill(path) == max(0, whole[:length].count(b"\n") - 1)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"seed":0', b'"seed":5', "written with seed 5, and this sweep has 0"),
        (b'"schema_version":1', b'"schema_version":2', "schema_version 2"),
        (b'{"format"', b"my notes", "not a sweep journal"),
        (b'"first":2', b"\xff", "line 3 is damaged"),
        (b'"served":7', b'"served":70', "line 2 is damaged"),
        (b'"full":1', b'"full":"1"', "line 2 is damaged"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_left_alone(path, old, new, message):
    content = path.read_bytes().replace(old, new) + b"torn"
    path.write_bytes(content)
    with pytest.raises(FileError, match=message):
        fill(path)
    assert path.read_bytes() == content


def test_two_sweeps_cannot_share_a_journal(path):
    with open_journal(path, STATED), pytest.raises(FileError, match="in use by another sweep"):
        fill(path)


def test_a_folder_is_no_journal(tmp_path):
    with pytest.raises(FileError, match="not a regular file"):
        fill(tmp_path)


def test_a_journal_of_other_trials_is_refused(path, monkeypatch):
    monkeypatch.setattr(_journal, "TRIALS_REVISION", 2)
    with pytest.raises(FileError, match="trials_revision 1, and this sweep has 2"):
        fill(path)


@pytest.mark.parametrize("later", ["9.11", None])
@pytest.mark.parametrize(
    ("solver", "unproven", "tied"),
    [("cpsat", 0, True), ("auto", 1, True), ("auto", 0, False), ("greedy", 1, False)],
)
def test_only_counts_that_rest_on_cpsat_tie_a_journal_to_its_version(
    tmp_path, monkeypatch, later, solver, unproven, tied
):
    def reopened(version):
        monkeypatch.setattr(_journal, "_ortools_version", lambda: version)
        return open_journal(tmp_path / "journal", STATED)

    batch = Batch(POINT._replace(solver=solver), 0, Settings(6))
    with reopened("9.10") as journal:
        journal.record(batch, TALLY._replace(unproven=unproven))
    if tied:
        with pytest.raises(FileError, match=r"planned with OR-Tools 9\.10"), reopened(later):
            pass
    with reopened("9.10" if tied else later) as journal:
        assert journal.find(batch).served == 7
