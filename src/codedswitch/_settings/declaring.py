"""Declares a setting once: its name, type, range, default and help.

A setting is a field of a `Settings` dataclass, made with one of the functions here. Its Python
keyword, its flag, its key in a settings file and its key in a report's `config` all follow.
"""

import dataclasses
import enum
import inspect
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar, Concatenate, ParamSpec, TypeVar

from codedswitch._base.arguments import choice, integer, real
from codedswitch._base.policies import name_of, name_or_policy, names_code
from codedswitch.errors import ArgumentError

Check = Callable[[str, Any], Any]
"""Takes the setting's name and a value. Returns it as plain data, or raises `ArgumentError`."""
Group = TypeVar("Group", bound="Settings")
Arguments = ParamSpec("Arguments")


class Heading(enum.Enum):
    """The sections of a command's help and of the settings' reference, in order."""

    OWN = "Options"
    MEMORY = "Memory and code"
    PLANNING = "Placement and planning"
    PORTS = "Ports and queues"
    TRAFFIC = "Traffic"
    FAULTS = "Faults and checks"
    WORKERS = "Workers"
    OUTPUT = "Output"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Declaration:
    default: Any
    check: Check
    help: str
    kind: type = str
    """What the text of the flag is converted to."""
    flag: str | None = None
    """By default --the-name, or -n for one letter. A name in capitals is an argument."""
    metavar: str | None = None
    choices: Collection[str] = ()
    """Shown after the flag, unless there is a `metavar`. Only `check` enforces them."""
    heading: Heading | None = None
    """By default that of its group."""
    many: bool = False
    """The flag may be repeated, and the check gets all its values."""
    resets: tuple[str, ...] = ()
    """Settings that a file no longer gives once this one's flag overrides it."""
    takes_function: bool = False
    """Its flag also takes FILE.py:NAME."""

    def flag_for(self, name: str) -> str:
        return self.flag or (f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}")

    def from_flag(self, value: Any) -> Any:
        """Load the code that a flag's value names, if any. Never pass it what a file said."""
        if not self.takes_function:
            return value
        if isinstance(value, tuple):
            return tuple(self.from_flag(part) for text in value for part in text.split(",") if part)
        if not names_code(value):
            return value
        from codedswitch._settings.policy_files import load_policy

        return load_policy(value.strip())


def setting(default: Any, check: Check, help: str, **details: Any) -> Any:
    """Declare a field. `details` are those of `Declaration`. None as a default is not checked."""
    declaration = Declaration(default=default, check=check, help=help, **details)
    return dataclasses.field(default=default, metadata={Declaration: declaration})


def whole(default: int | None, low: int, high: int | None, help: str, **details: Any) -> Any:
    return setting(default, lambda n, v: integer(n, v, low, high), help, kind=int, **details)


def number(default: float | None, low: float, high: float, help: str, **details: Any) -> Any:
    return setting(default, lambda n, v: real(n, v, low, high), help, kind=float, **details)


def one_of(default: str | None, names: Collection[str], help: str, **details: Any) -> Any:
    """`{}` in the help stands for the names."""
    help = listing(help, names)
    return setting(default, lambda n, v: choice(n, v, names), help, choices=names, **details)


def policy(default: str, names: Collection[str], help: str, **details: Any) -> Any:
    """Declare a setting that takes one of the names or a function, held as a `Policy`."""
    return setting(
        default,
        lambda n, v: name_or_policy(n, v, names),
        f"{help} FILE.py:NAME is a function of your own, which Python passes as it is.",
        **{"choices": (*names, "FILE.py:NAME"), "heading": Heading.PLANNING} | details,
        takes_function=True,
    )


def on_or_off(default: bool, help: str, **details: Any) -> Any:
    return setting(default, _truth, help, kind=bool, **details)


def like(group: "type[Settings]", name: str, **changes: Any) -> Any:
    """Declare a field as another group declares it, with `changes` such as its default."""
    return setting(**vars(declarations(group)[name]) | changes)


def listing(help: str, names: Iterable[str]) -> str:
    *others, last = names
    return help.format(f"{', '.join(others)} or {last}")


def _truth(name: str, value: Any) -> bool:
    if isinstance(value, str):  # "false" would be true
        raise ArgumentError(f"{name} must be true or false, got {reprlib.repr(value)}")
    return bool(value)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """A group of settings. Each is checked alone, and then `_check` looks for clashes."""

    _heading: ClassVar[Heading | None] = None

    def __post_init__(self) -> None:
        for name, declaration in declarations(type(self)).items():
            value = getattr(self, name)
            if value is not None or declaration.default is not None:
                self._resolve(name, declaration.check(name, value))
        self._check()

    def _check(self) -> None:
        """Raise `ArgumentError` if two settings clash."""

    def _resolve(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


def declarations(*groups: type[Settings]) -> dict[str, Declaration]:
    """Return the groups' settings by name. Where two declare one name, the first counts."""
    found: dict[str, Declaration] = {}
    for group in groups:
        for field in dataclasses.fields(group):
            if Declaration in field.metadata:
                found.setdefault(field.name, field.metadata[Declaration])
    return found


def headings(*groups: type[Settings]) -> dict[str, Heading]:
    """Return each setting's heading. One that a study declares again keeps its usual place."""
    found = dict.fromkeys(declarations(*groups), Heading.OWN)
    for group in reversed(groups):
        for name, declaration in declarations(group).items():
            found[name] = declaration.heading or group._heading or found[name]
    return found


def unknown_setting(name: str, known: Collection[str]) -> str:
    import difflib  # only a mistake pays for it

    if name == "N" and "units" in known:
        return "expected a setting, got 'N': did you mean units? The paper calls their number N"
    nearest = difflib.get_close_matches(name.lower().replace("-", "_"), known, 1, 0.5)
    hint = f"did you mean {nearest[0]}?" if nearest else f"there are {', '.join(known)}"
    return f"expected a setting, got {reprlib.repr(name)}: {hint}"


def refuse_unknown(values: Iterable[str], *groups: type[Settings]) -> None:
    known = declarations(*groups)
    for name in values:
        if name not in known:
            raise ArgumentError(unknown_setting(name, known))


def pick(group: type[Group], values: Mapping[str, Any]) -> Group:
    """Make a group from those of the values that it declares."""
    return group(**{name: values[name] for name in declarations(group) if name in values})


def plain(*groups: Settings) -> dict[str, Any]:
    """Return the settings as a report's `config` holds them."""
    return {
        name: plain_value(getattr(group, name))
        for group in groups
        for name in declarations(type(group))
    }


def plain_value(value: Any) -> Any:
    """Return a setting's value as JSON can hold it: a function becomes its name."""
    if isinstance(value, tuple | list):
        return [plain_value(item) for item in value]
    if isinstance(value, dict):
        return {key: plain_value(item) for key, item in value.items()}
    if isinstance(value, str):
        return str(value)
    return name_of(value) if callable(value) else value


def keywords_of(
    group: Callable[Arguments, Settings],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, Arguments], None]]:
    """Show a group's keywords on an `__init__(self, **settings)`, to `help` and type checkers."""

    def decorate(method: Any) -> Any:
        own = inspect.signature(method)
        parameters = [own.parameters["self"], *inspect.signature(group).parameters.values()]
        method.__signature__ = own.replace(parameters=parameters)
        return method

    return decorate
