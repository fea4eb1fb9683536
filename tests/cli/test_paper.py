import csv
import os

import pytest

from codedswitch.memory import MemoryBank

pytest.importorskip("matplotlib")

NAMES = ("paper-full-service", "paper-placements", "paper-replication")
QUICK = ("--trials", 30, "--verify-every", 10, "--workers", 1)


def test_three_figures_come_with_their_data_and_the_share_that_was_decoded(cli, tmp_path):
    folder = tmp_path / "new" / "figures"
    outcome = cli("paper", *QUICK, "--output", folder)
    assert (outcome.status, outcome.err) == (0, "")
    assert sorted(os.listdir(folder)) == [f"{n}.{kind}" for n in NAMES for kind in ("csv", "png")]
    assert "(10%) went through the bank" in outcome.out
    for name in NAMES:
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        rows = list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
        assert {(row["trials"], row["verified_trials"]) for row in rows} == {("30", "3")}
        assert min(int(row["verified_packets"]) for row in rows) >= 3


def test_wrong_bytes_from_the_bank_give_status_1_and_no_figure(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(MemoryBank, "read", lambda bank, unit, word: bytes(1500))
    outcome = cli("paper", *QUICK, "--output", tmp_path)
    assert (outcome.status, outcome.out, os.listdir(tmp_path)) == (1, "", [])
    assert "wrong bytes" in outcome.err


@pytest.mark.parametrize(
    ("option", "value"), [("--trials", 0), ("--verify-every", 0), ("--format", "bmp")]
)
def test_bad_settings_get_one_line_and_make_no_folder(cli, tmp_path, option, value):
    assert cli("paper", "--output", tmp_path / "out", option, value).refused(option)
    assert not os.listdir(tmp_path)


def test_a_file_in_place_of_the_folder_gets_one_line(cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert cli("paper", "--output", tmp_path / "taken").refused("cannot make the folder")
