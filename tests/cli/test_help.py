import dataclasses
import re

import click
import pytest

from codedswitch._settings.declaring import Heading, Settings, headings, one_of, setting, whole
from codedswitch.cli import _COMMANDS
from codedswitch.cli._help import with_headings
from codedswitch.cli._options import as_json, declared


def flags_by_heading(text):
    parts = re.findall(r"^(\w[\w ]*):\n((?:  .*\n?)+)", text, re.M)
    return {heading: re.findall(r"^  (-[\w-]+)", body, re.M) for heading, body in parts}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shared(Settings):
    _heading = Heading.TRAFFIC

    pace: str = one_of("slow", ("slow", "fast"), "How fast.")
    count: int = whole(1, 0, 9, "How many.")
    flips: int = whole(0, 0, 9, "How bad.", heading=Heading.FAULTS)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Study(Settings):
    count: int = whole(2, 0, 9, "How many, here.")
    label: str = setting("x", lambda _name, value: value, "What for.")


def test_a_setting_that_a_study_declares_again_keeps_its_heading():
    assert headings(Study, Shared)["count"] is Heading.TRAFFIC


def test_a_new_command_gets_headings_and_choices_from_its_declarations():
    @click.command()
    @declared(Study, Shared, file=True)
    @as_json
    def command(settings, as_json):
        pass

    text = click.Context(with_headings("new", command)).get_help()
    assert list(flags_by_heading(text).items()) == [
        ("Options", ["--settings", "--label", "--help"]),
        ("Traffic", ["--count", "--pace"]),
        ("Faults and checks", ["--flips"]),
        ("Output", ["--json"]),
    ]
    assert "--pace [slow|fast]" in text
    assert "--label LABEL" in text


@pytest.mark.parametrize("command", _COMMANDS)
def test_no_option_takes_plain_text_and_no_section_is_long(cli, command):
    text = cli(command, "--help").out
    assert not re.findall(r"\S+ TEXT\b", text)
    assert max(map(len, flags_by_heading(text).values())) <= 20
