"""The `codedswitch` command: one module per subcommand, each with a click `command`."""

import atexit
import contextlib
import gc
import importlib
import io
import os
import re
import signal
import sys
import threading
import warnings
from typing import Any, NoReturn

import click

from codedswitch import __version__
from codedswitch._settings.declaring import Settings, declarations
from codedswitch.cli._help import with_headings
from codedswitch.errors import ArgumentError, CodedSwitchError, VerificationError

__all__ = ["main"]

_COMMANDS = (
    *("run", "validate", "trace", "plan", "sweep", "paper"),
    *("explore", "compare", "advise", "bench"),
)
_EXIT_FAILED_CHECK = 1
_EXIT_USAGE = 2


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds like Ctrl-C so that partial files are removed."""


def _signal_behind(stop: KeyboardInterrupt) -> int:
    return signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT


def _terminate(*_signal: object) -> NoReturn:
    raise _Terminated


def _repeat_swallowed_signal(unraisable: Any) -> None:
    """A callback from C cannot raise, and galois's compiler spends seconds in such callbacks."""
    if not isinstance(unraisable.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)
        return
    again = threading.Timer(0.05, os.kill, (os.getpid(), _signal_behind(unraisable.exc_value)))
    again.daemon = True
    again.start()


def _load(name: str) -> click.Command:
    # Imports make many objects and no garbage, so collecting among them only delays the start.
    collecting = gc.isenabled()
    gc.disable()
    try:
        command: click.Command = importlib.import_module(f"{__name__}.{name}").command
    finally:
        if collecting:
            gc.enable()
    return with_headings(name, command)


class _Commands(click.Group):
    """Loads only the command that was asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in _COMMANDS else None


@click.group(cls=_Commands)
@click.version_option(__version__, message="%(prog)s %(version)s")
def _program() -> None:
    """Erasure-coded packet memory for switches."""


def _dispatch(arguments: list[str]) -> int:
    settings: Any = {"help_option_names": ["-h", "--help"], "show_default": True}
    try:
        with _program.make_context("codedswitch", arguments or ["--help"], **settings) as context:
            _program.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        return _complain(error.format_message(), _EXIT_USAGE)
    return 0


def _in_options(message: str) -> str:
    """Name the options that were typed, where the layers below name their arguments."""
    known = declarations(*_groups_below(Settings))

    def flag(word: re.Match[str]) -> str:
        return known[word[0]].flag_for(word[0]) if word[0] in known else word[0]

    return re.sub(r"\b[a-z]+(_[a-z]+)+\b", flag, message)


def _groups_below(group: type[Settings]) -> list[type[Settings]]:
    return [found for child in group.__subclasses__() for found in (child, *_groups_below(child))]


def _complain(message: object, status: int) -> int:
    with contextlib.suppress(OSError):
        print("codedswitch: error:", *str(message).splitlines(), file=sys.stderr)
    return status


def _show_warning(message: Warning | str, *_where: Any, **_options: Any) -> None:
    print(f"codedswitch: warning: {message}", file=sys.stderr)


def _discard_output() -> None:
    """Keep the interpreter's last flush from failing again, with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _exit_status(arguments: list[str]) -> int:
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt as stop:
        print("codedswitch: interrupted", file=sys.stderr)
        return 128 + _signal_behind(stop)
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except VerificationError as error:
        return _complain(error, _EXIT_FAILED_CHECK)
    except ArgumentError as error:
        return _complain(_in_options(str(error)), _EXIT_USAGE)
    except CodedSwitchError as error:
        return _complain(error, _EXIT_USAGE)
    except MemoryError:
        return _complain("out of memory", _EXIT_USAGE)
    except OSError as error:
        _discard_output()
        place = error.filename or "cannot write the output"
        return _complain(f"{place}: {error.strerror or error}", _EXIT_USAGE)
    return status


def _own_the_process() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # started with it closed
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a user's text may not fit the locale
    signal.signal(signal.SIGTERM, _terminate)
    sys.unraisablehook = _repeat_swallowed_signal
    # Nothing here needs BLAS, whose threads spin while numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # spares the last collection, of a heap that is about to go


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run the command line and exit with its status."""
    if arguments is None:
        arguments = sys.argv[1:]
        _own_the_process()
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        sys.exit(_exit_status(arguments))
