"""The `codedswitch` command: one module per subcommand, each with a `command` function."""

import importlib
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

from codedswitch import __version__
from codedswitch.errors import CodedSwitchError, VerificationError

__all__ = ["main"]

_COMMANDS = ("run", "plan", "sweep", "paper", "compare", "bench")
_EXIT_FAILED_CHECK = 1
_EXIT_USAGE = 2


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds like Ctrl-C so that partial files are removed."""


def _terminate(*_signal: object) -> NoReturn:
    raise _Terminated


def _dispatch(arguments: list[str]) -> int:
    import typer

    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

    @app.callback()
    def overview() -> None:
        """Erasure-coded packet memory for switches. --version prints the version."""

    # Loading only the command that was asked for keeps its start quick.
    for name in [name for name in _COMMANDS if arguments[:1] == [name]] or _COMMANDS:
        app.command(name)(importlib.import_module(f"{__name__}.{name}").command)
    command = typer.main.get_command(app)
    try:
        with command.make_context(
            "codedswitch", arguments or ["--help"], help_option_names=["-h", "--help"]
        ) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        # Typer exports no base class for its usage errors; this method marks them.
        if not hasattr(error, "format_message"):
            raise
        return _complain(error.format_message(), _EXIT_USAGE)
    return 0


def _complain(message: object, status: int) -> int:
    print("codedswitch: error:", *str(message).splitlines(), file=sys.stderr)
    return status


def _show_warning(message: Warning | str, *_where: Any, **_options: Any) -> None:
    print(f"codedswitch: warning: {message}", file=sys.stderr)


def _discard_output() -> None:
    """Keep the interpreter's last flush from failing again, with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _exit_status(arguments: list[str]) -> int:
    try:
        if arguments == ["--version"]:
            print(f"codedswitch {__version__}")
            status = 0
        else:
            status = _dispatch(arguments)
        if sys.stdout is not None:
            sys.stdout.flush()
    except KeyboardInterrupt as stop:
        print("codedswitch: interrupted", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except VerificationError as error:
        return _complain(error, _EXIT_FAILED_CHECK)
    except CodedSwitchError as error:
        return _complain(error, _EXIT_USAGE)
    except MemoryError:
        return _complain("out of memory", _EXIT_USAGE)
    except OSError as error:
        _discard_output()
        place = error.filename or "cannot write the output"
        return _complain(f"{place}: {error.strerror or error}", _EXIT_USAGE)
    return status


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run the command line and exit with its status."""
    if arguments is None:
        arguments = sys.argv[1:]
        signal.signal(signal.SIGTERM, _terminate)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        sys.exit(_exit_status(arguments))
