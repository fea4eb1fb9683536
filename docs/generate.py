"""A Sphinx extension that completes three reference pages from the code.

In the repository each is only its opening, which says how to get the same from a terminal.
"""

import importlib
import inspect
import re
import textwrap

import click
from sphinx.ext.napoleon import Config, GoogleDocstring

from codedswitch.cli import _COMMANDS, _load
from codedswitch.cli._help import Option, sections

PACKAGES = (
    *("codec", "memory", "switch", "switch.sim", "planning", "traffic"),
    *("analysis", "studies", "errors"),
)


def escaped(text):
    """Return text that was written for a terminal as Markdown."""
    return re.sub(r"[\\`*_<\[\]|]", r"\\\g<0>", text)


def context_of(name):
    return click.Context(_load(name), info_name=f"codedswitch {name}", show_default=True)


def description(command):
    for paragraph in inspect.cleandoc(command.help).split("\n\n"):
        mark, _, example = paragraph.partition("\n")
        verbatim = mark.strip(" ") == "\b"  # click's sign for a paragraph that is not rewrapped
        yield f"```sh\n{textwrap.dedent(example)}\n```" if verbatim else escaped(paragraph)


def commands():
    contexts = {name: context_of(name) for name in _COMMANDS}
    yield table(
        ("Command", "What it does"),
        [
            (f"[`{name}`](#{name})", escaped(context.command.short_help))
            for name, context in contexts.items()
        ],
    )
    for name, context in contexts.items():
        yield f"## {name}"
        yield f"```text\n{context.get_usage()}\n```"
        yield from description(context.command)
        for heading, records in sections(context).items():
            yield f"```{{rubric}} {heading.value}\n```"
            yield from (f"`{flags}`\n: {escaped(text)}" for flags, text in records)


def table(head, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def settings_of(name):
    """Return {a row of the table: its heading} for each of a command's settings."""
    return {
        (f"`{option.name}`", shown_default(option), meaning(option)): option.heading
        for option in _load(name).params
        if isinstance(option, Option) and option.name != "settings_file"
    }


def shown_default(option):
    values = option.default if isinstance(option.default, list | tuple) else [option.default]
    return " ".join(f"`{value}`" for value in values if value is not None)


def meaning(option):
    text = escaped(option.help)
    choices = re.findall(r"(?<=[\[|])[^|\]]+", option.metavar) if "|" in str(option.metavar) else []
    if not all(name in option.help for name in choices):
        text += f" One of {', '.join(f'`{name}`' for name in choices)}."
    if option.opts[0].lstrip("-").replace("-", "_") != option.name:
        text += f" The flag is `{option.opts[0]}`."
    return text


def settings():
    head = ("Setting", "Default", "Meaning")
    shared = settings_of("run")
    for heading in sections(context_of("run")):
        if rows := [row for row in shared if shared[row] is heading]:
            yield f"## {heading.value}"
            yield table(head, rows)
    for name in _COMMANDS:
        if rows := [row for row in settings_of(name) if row not in shared]:
            yield f"## Added or changed by `{name}`"
            yield table(head, rows)


def api():
    for package in PACKAGES:
        module = importlib.import_module(f"codedswitch.{package}")
        yield f"## {module.__name__}"
        yield rst(f".. automodule:: {module.__name__}")
        for name in module.__all__:
            value = getattr(module, name)
            if not callable(value):
                yield rst(f".. py:data:: {name}\n   :value: {tuple(value)}")
            elif not inspect.isclass(value):
                yield rst(f".. autofunction:: {name}")
            elif issubclass(value, Exception):
                yield rst(f".. autoexception:: {name}\n   :show-inheritance:")
            else:
                # Only a study makes its result, so that constructor is not shown.
                call = "()" if hasattr(value, "to_json") else ""
                members = ":members:\n   :undoc-members:\n   :inherited-members: tuple"
                yield rst(f".. autoclass:: {name}{call}\n   {members}")


def rst(directive):
    return f"```{{eval-rst}}\n{directive}\n```"


PAGES = {"reference/commands": commands, "reference/settings": settings, "reference/api": api}


def complete(_app, page, source):
    if page in PAGES:
        source[0] += "\n" + "\n\n".join(PAGES[page]()) + "\n"


def as_rst(_app, kind, _name, _value, _options, lines):
    if lines and lines[0].startswith("Alias for field number"):  # a named tuple's own filler
        lines.clear()
    elif kind != "property":  # there Napoleon would take all before a colon for a type
        lines[:] = GoogleDocstring(lines, Config(napoleon_use_ivar=True), what=kind).lines()


def setup(app):
    app.connect("source-read", complete)
    app.connect("autodoc-process-docstring", as_rst)
