"""Turns declared settings into flags, and holds the options that are not settings."""

import functools
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from codedswitch._io.files import refuse_overwrite
from codedswitch._settings.declaring import Declaration, Heading, Settings, declarations, headings
from codedswitch.cli._help import Option

Command = TypeVar("Command", bound=Callable[..., Any])


def _parameter(
    name: str, declaration: Declaration, heading: Heading
) -> Callable[[Command], Command]:
    flag = declaration.flag_for(name)
    if flag.isupper():
        return click.argument(name, required=False, nargs=-1 if declaration.many else 1)
    details: dict[str, Any] = {"help": declaration.help, "default": declaration.default}
    details |= {"cls": Option, "heading": heading}
    if declaration.kind is bool:
        # The second form lets a flag turn off what a settings file turned on.
        return click.option(f"{flag}/--no-{flag[2:]}", name, **details)
    if declaration.many and isinstance(declaration.default, str):
        details["default"] = [declaration.default]
    return click.option(
        flag,
        name,
        type=declaration.kind,
        multiple=declaration.many,
        metavar=declaration.metavar or _value_of(flag, declaration),
        **details,
    )


def _value_of(flag: str, declaration: Declaration) -> str | None:
    if declaration.choices:
        return f"[{'|'.join(declaration.choices)}]"
    return flag.lstrip("-").upper() if declaration.kind is str else None


def declared(
    *groups: type[Settings], without: Collection[str] = (), file: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each setting, and pass it those that were given, as `settings`.

    With `file` it also takes --settings FILE, in which the settings named in `without` are ignored.
    """
    known = {name: found for name, found in declarations(*groups).items() if name not in without}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def collect(settings_file: str | None = None, **options: Any) -> None:
            source = click.get_current_context().get_parameter_source
            values = {name: options.pop(name) for name in known}
            given = {
                name: known[name].from_flag(value)
                for name, value in values.items()
                if source(name) is ParameterSource.COMMANDLINE and value not in (None, ())
            }
            for name, value in given.items():  # here an error can name the flag
                known[name].check(known[name].flag_for(name), value)
            if settings_file is not None:
                _keep_from_outputs(settings_file, options)
                given = _from_file(settings_file, known, without, given) | given
            command(settings=given, **options)

        under = headings(*groups)
        parameters = [_parameter(name, known[name], under[name]) for name in known]
        wrapped: Callable[..., None] = collect
        for parameter in reversed([_settings_file, *parameters] if file else parameters):
            wrapped = parameter(wrapped)
        return wrapped

    return decorate


def _keep_from_outputs(settings_file: str, options: dict[str, Any]) -> None:
    """An option that is not a setting, and holds text, names a file to write."""
    for value in options.values():
        for output in value if isinstance(value, tuple) else [value]:
            if isinstance(output, str):
                refuse_overwrite(output, [settings_file])


def _from_file(
    path: str, known: dict[str, Declaration], ignored: Collection[str], given: dict[str, Any]
) -> dict[str, Any]:
    from codedswitch._settings.loading import read_settings

    # A report names the function that made it, and the flag is the way to give that again.
    replaced = [name for name in given if known[name].takes_function]
    saved = read_settings(path, known, ignored=ignored, replaced=replaced)
    reset = {
        other for name in given if given[name] != saved.get(name) for other in known[name].resets
    }
    return {name: value for name, value in saved.items() if name not in reset}


_settings_file = click.option(
    "--settings",
    "settings_file",
    cls=Option,
    heading=Heading.OWN,
    metavar="FILE",
    help="Read settings from a TOML file, or from a saved JSON report. Flags override them.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")


def outputs(help: str) -> Callable[[Command], Command]:
    """A study's --output, whose files' suffixes choose their formats."""
    return click.option("--output", multiple=True, metavar="FILE", help=help)
