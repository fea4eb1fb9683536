"""Describes the public surface of whichever codedswitch is imported, in surface.ini's terms."""

import configparser
import functools
import importlib
import inspect
import io
import re
from pathlib import Path

HERE = Path(__file__).parent
# Each release has a folder, named by its version, with its surface.ini and the files that it wrote.
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.ini"))
CAPTURE = HERE / "0.1.0" / "run.pcapng"
PROTOCOLS = {"__enter__", "__exit__", "__iter__", "__next__", "__len__"}


def parser():
    sections = configparser.ConfigParser(interpolation=None, delimiters=":")
    sections.optionxform = str
    return sections


def released(release, section):
    """Return one section of a release's surface.ini, with each value on one line."""
    sections = parser()
    sections.read_string((release / "surface.ini").read_text())
    entries = sections.items(section) if section in sections else []
    return {key: " ".join(value.split()) for key, value in entries}


def promised(section):
    """Return {(key, value): the releases that have it} for one section."""
    found = {}
    for release in RELEASES:
        for entry in released(release, section).items():
            found.setdefault(entry, []).append(release)
    return found


def find(name):
    """Return the object called `name`, as in "codec.Codec.decode" or "Switch().bank"."""
    first, *rest = re.findall(r"\w+(?:\(\))?", name.removeprefix("codedswitch."))
    value = importlib.import_module("codedswitch")
    if name == "codedswitch":
        return value
    for step in (first, *rest):
        if step.endswith("()"):
            value = example(getattr(value, step[:-2]))
        elif inspect.ismodule(value) and not hasattr(value, step):
            value = importlib.import_module(f"{value.__name__}.{step}")
        else:
            value = getattr(value, step)
    return value


@functools.cache
def example(function):
    """Call a class or a method with the least that it needs."""
    import simpy

    import codedswitch

    arguments = {
        "CaptureReader": lambda: {"path": CAPTURE},
        "CaptureWriter": lambda: {"stream": io.BytesIO()},
        "Codec": lambda: {"n": 4, "k": 3},
        "CodedPacketSwitch": lambda: {
            "env": simpy.Environment(),
            "nports": 2,
            "port_rate": 1e9,
            "buffer_size": 8,
        },
        "CodedPort": lambda: {"env": simpy.Environment(), "rate": 1e9},
        "MemoryBank": lambda: {"units": 2, "depth": 2, "word_bytes": 8},
        "ReferenceCodec": lambda: {"n": 2, "k": 1},
        "replay": lambda: {"packets": codedswitch.traffic.synthetic_packets(50)},
    }
    return function(**arguments.get(function.__name__, dict)())


def attributes(value):
    names = {name for name in dir(value) if not name.startswith("_") or name in PROTOCOLS}
    inherited = BaseException if isinstance(value, BaseException) else object
    return sorted(names - set(dir(inherited)))


def parameters(function):
    """Return the signature's parameters, without `self` and without annotations."""
    found = inspect.signature(function).parameters.values()
    return [each.replace(annotation=each.empty) for each in found if each.name != "self"]


def leaves(data, path=""):
    """Yield (path, value) for all of some plain data. Lists and numbered keys add "[]"."""
    yield path, data
    if isinstance(data, dict):
        for key, value in data.items():
            step = "[]" if str(key).isdigit() else f".{key}"
            yield from leaves(value, (path + step).lstrip("."))
    elif isinstance(data, list | tuple):
        for value in data:
            yield from leaves(value, path + "[]")


def listed_values(refusal):
    """Return the values that a command names when it refuses one."""
    listed = re.search(r"one of (.*?)[,;] got", refusal)
    return re.findall(r"[\w-]+", listed[1].replace(" or ", " ")) if listed else []


def options(help_text):
    """Return {flag: (whether it takes a value, its help)} from a command's --help."""
    found = {}
    for entry in re.split(r"\n  (?=-)", help_text)[1:]:
        head, *rest = re.split(r"\s{2,}", entry.strip())
        words = head.replace(",", " ").split()
        for flag in (word for word in words if word.startswith("-")):
            found[flag] = not words[-1].startswith("-"), " ".join(rest)
    return found
