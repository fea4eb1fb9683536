"""The command as a process: pipes, signals, terminals and full disks."""

import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import pytest

from tests.traffic.builders import pcap

COMMAND = [sys.executable, "-m", "codedswitch"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
GENEROUS_SECONDS = 60


def finished(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], **PIPES | options, check=False)


def test_a_capture_may_come_through_a_pipe():
    result = finished("run", "-", "--json", input=pcap([b"frame"] * 1000))
    assert json.loads(result.stdout)["packets"]["delivered"] == 1000


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_an_endless_run_and_leaves_no_file(tmp_path, sent, status):
    arguments = ["run", "--packets", str(10**15), "--output", str(tmp_path / "out")]
    with subprocess.Popen([*COMMAND, *arguments], **PIPES) as process:
        while process.poll() is None and not any(p.stat().st_size for p in tmp_path.iterdir()):
            time.sleep(0.01)
        process.send_signal(sent)
        try:
            _, errors = process.communicate(timeout=GENEROUS_SECONDS)
        finally:
            process.kill()
    assert (process.returncode, errors) == (status, b"codedswitch: interrupted\n")
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_inside_a_callback_from_c_still_stops_the_command():
    script = (
        "import ctypes, signal, time\n"
        "from codedswitch import cli\n"
        "callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))\n"
        f"cli._dispatch = lambda arguments: callback() or time.sleep({GENEROUS_SECONDS})\n"
        "cli.main()"
    )
    result = subprocess.run([sys.executable, "-c", script], **PIPES)
    assert (result.returncode, result.stderr) == (130, b"codedswitch: interrupted\n")


@pytest.mark.parametrize("arguments", [["run", "--packets", 10], ["--help"]], ids=str)
def test_a_closed_pipe_is_no_error_worth_a_word(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = finished(*arguments, stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_gets_one_line():
    with open("/dev/full", "w") as full:
        result = finished("run", "--packets", 10, "--json", stdout=full)
    assert (result.returncode, result.stderr.count(b"\n")) == (2, 1)
    assert b"No space left" in result.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_of_two_outputs_the_full_one_is_named(cli, tmp_path):
    files = ["--packet-csv", "/dev/full", "--output", tmp_path / "out"]
    assert cli("run", "--packets", 5000, *files).refused("/dev/full: No space left")


def test_an_output_that_runs_out_of_room_gets_one_line_and_leaves_no_file(tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    files = ["--output", tmp_path / "big", "--packet-csv", tmp_path / "small"]
    result = finished("run", "--packets", 1000, *files, preexec_fn=small_files)
    assert (result.returncode, result.stderr.count(b"\n")) == (2, 1)
    assert b"big: File too large" in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_an_output_never_replaces_the_file_behind_standard_output(tmp_path):
    (tmp_path / "log").write_text("precious")
    with (tmp_path / "log").open("a") as log:
        result = finished("run", "--packets", 3, "--packet-csv", "/dev/stdout", stdout=log)
    assert (result.returncode, (tmp_path / "log").read_text()) == (2, "precious")


def test_text_that_the_locale_cannot_show_is_escaped():
    layout, environment = "日本\n1 2\n2 3\n".encode(), os.environ | {"PYTHONIOENCODING": "ascii"}
    result = finished("plan", "-", "-k", 1, input=layout, env=environment)
    assert (result.returncode, b"\\u65e5" in result.stdout) == (0, True)


def test_a_closed_standard_output_gives_no_traceback():
    arguments = ["sweep", "--load", 1, "--trials", 2, "--workers", 1, "--json"]
    result = finished(*arguments, preexec_fn=lambda: os.close(1))
    assert (result.returncode, result.stderr) == (0, b"")


def test_progress_shows_on_a_terminal_and_stays_out_of_the_json():
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    result = finished("run", "--packets", 100, "--json", stderr=terminal, env=environment)
    assert json.loads(result.stdout)["packets"]["offered"] == 100
    os.write(terminal, b"end")
    assert b"Switching" in os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)


def test_importing_the_package_loads_no_extra_and_no_cli_library():
    script = "import sys; from codedswitch import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    heavy = {"galois", "reedsolo", "matplotlib", "ortools", "simpy", "dask", "distributed"}
    assert "numpy" in loaded
    assert not loaded & {*heavy, "rich", "click", "rustworkx"}
