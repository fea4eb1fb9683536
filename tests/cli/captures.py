"""Fixtures for the tests of `run` on a capture. Such a test module imports them."""

import csv
import json

import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(cli, folder):
    """Run on a capture with this content, and return the report and the warnings."""

    def run(content, *options):
        (folder / "in.pcap").write_bytes(content)
        outcome = cli("run", "in.pcap", *options, "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out), outcome.err

    return run


def packet_column(name):
    with open("packets.csv") as stream:
        return [int(row[name]) for row in csv.DictReader(stream)]
