"""A program written against a release keeps working. Additions are free, so these look one way."""

import dataclasses
import re
from inspect import Parameter

import pytest
import simpy

import codedswitch
from tests.released.surface import (
    RELEASES,
    find,
    leaves,
    listed_values,
    options,
    parameters,
    promised,
    released,
)

BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)


def each(section):
    entries = promised(section)
    ids = [f"{name}-{releases[0].name}" for (name, _), releases in entries.items()]
    return pytest.mark.parametrize(("name", "was"), list(entries), ids=ids)


def released_parameters(signature):
    scope = {}
    exec(f"def function{signature}: pass", scope)
    return parameters(scope["function"])


@each("names")
def test_a_package_still_exports_its_names(name, was):
    package = find(name)
    assert [n for n in was.split() if n not in package.__all__ or not hasattr(package, n)] == []


def test_the_top_level_names_are_those_of_the_layers():
    for package, names in promised("names"):
        for name in set(names.split()) & set(codedswitch.__all__):
            assert getattr(codedswitch, name) is getattr(find(package), name)


@each("choices")
def test_a_list_of_choices_keeps_them_in_order(name, was):
    assert [choice for choice in find(name) if choice in was.split()] == was.split()


@each("bases")
def test_an_error_is_caught_by_what_caught_it(name, was):
    assert set(was.split()) <= {base.__name__ for base in find(name).__mro__}


@each("fields")
def test_a_tuple_unpacks_into_the_same_fields(name, was):
    assert issubclass(find(name), tuple)
    assert find(name)._fields == tuple(was.split())


@each("attributes")
def test_an_object_keeps_its_attributes(name, was):
    owner = find(name)
    fields = {f.name for f in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else ()
    assert [n for n in was.split() if n not in fields and not hasattr(owner, n)] == []


@each("calls")
def test_a_call_takes_the_same_arguments_with_the_same_defaults(name, was):
    old, new = released_parameters(was), parameters(find(name))
    positions = [p.name for p in old if p.kind in BY_POSITION]
    assert [p.name for p in new if p.kind in BY_POSITION][: len(positions)] == positions

    by_name = {p.name: p for p in new if p.kind != Parameter.POSITIONAL_ONLY}
    takes_settings = any(p.kind == Parameter.VAR_KEYWORD for p in new)
    for before in old:
        if before.name in by_name:
            assert before.default in (Parameter.empty, by_name[before.name].default), before
        elif before.kind != Parameter.VAR_KEYWORD:
            assert takes_settings, before
            assert find(name)(**{before.name: before.default}).config == find(name)().config

    required = {p.name for p in old if p.default is Parameter.empty}
    required |= {p.name for p in new if p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    assert {p.name for p in new if p.default is Parameter.empty} <= required


@pytest.mark.parametrize(
    "config",
    [
        lambda **given: find("PacketBuffer")(**given).config,
        lambda **given: find("Switch")(**given).config,
        lambda **given: find("switch.replay")(find("traffic").synthetic_packets(9), **given)[
            "config"
        ],
        lambda **given: find("switch.sim.CodedPort")(simpy.Environment(), 1, **given).config,
        lambda **given: (
            find("switch.sim.CodedPacketSwitch")(simpy.Environment(), 2, 1, 8, **given).config
        ),
    ],
    ids=["PacketBuffer", "Switch", "replay", "CodedPort", "CodedPacketSwitch"],
)
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_settings_of_a_buffer_are_taken_with_the_same_defaults(release, config):
    settings = released_parameters(released(release, "calls")["memory.PacketBuffer"])
    assert config(**{setting.name: setting.default for setting in settings}) == config()


@each("keys")
def test_a_dict_keeps_its_keys(name, was):
    assert type(find(name)) is dict
    assert set(was.split()) - {path for path, _ in leaves(find(name))} == set()


@each("flags")
def test_a_command_keeps_its_flags_and_states_the_same_defaults(cli, name, was):
    offered = options(cli(name, "--help").out)
    for flag, valued, default in (entry.partition("=") for entry in was.split()):
        takes_value, text = offered[flag]
        assert takes_value == bool(valued), flag
        asides = " ".join(re.findall(r"\[default:.*?\]|\(.*?\)", text.replace("- ", "-")))
        stated = {word.strip(",").removesuffix(".0") for word in re.findall(r"[\w.,-]+", asides)}
        defaults = {word.removesuffix(".0") for word in default.split("+") if word}
        assert defaults <= stated, (flag, text)


@each("values")
def test_a_flag_keeps_its_choices(cli, name, was):
    assert set(was.split()) <= set(listed_values(cli(*name.split(), "?").err))


def test_the_version_is_printed(cli):
    assert cli("--version").out == f"codedswitch {codedswitch.__version__}\n"
    assert re.fullmatch(r"\d+\.\d+\.\d+", codedswitch.__version__)
