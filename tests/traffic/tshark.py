"""What tshark, an independent reader, finds in a capture."""

import shutil
import subprocess

import pytest


def tshark_fields(path, *fields, options=()):
    """Return a tuple of strings for each packet, or skip the test without tshark."""
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    command = ["tshark", "-n", "-r", str(path), "-T", "fields"]
    command += [f"-e{field}" for field in fields] + [f"-o{option}:TRUE" for option in options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


def tshark_packets(path):
    """Return each packet's link type, time, wire length, captured length and MD5."""
    fields = ("encap_type", "time_epoch", "len", "cap_len", "md5_hash")
    rows = tshark_fields(
        path, *(f"frame.{field}" for field in fields), options=["frame.generate_md5_hash"]
    )
    return [row for row in rows if row[0]]  # tshark also lists custom blocks, with no link type
