"""Other people's programs that read and convert captures."""

import shutil
import subprocess

import pytest


def output_of(program, *arguments, **options):
    """Return what a program prints, or skip the test without it."""
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def tcpdump(path):
    """Return the times, headers and bytes that libpcap finds."""
    with open(path, "rb") as stream:  # tcpdump gives up root's rights before it opens a file
        return output_of("tcpdump", "-nn", "-tt", "-e", "-xx", "-r", "-", stdin=stream).decode()


def converted(path, file_format):
    """Return a copy in one of editcap's formats."""
    copy = path.with_suffix(f".{file_format}")
    output_of("editcap", "-F", file_format, path, copy)
    return copy
