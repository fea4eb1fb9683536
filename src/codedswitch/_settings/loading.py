"""Settings in files: TOML with the keys of `config`, or a JSON report. And settings as flags."""

import codecs
import contextlib
import json
import re
import shlex
import sys
import warnings
from collections.abc import Collection, Mapping
from typing import Any

from codedswitch._io.files import StrPath
from codedswitch._io.text import unique_keys
from codedswitch._settings.declaring import Declaration, unknown_setting
from codedswitch.errors import ArgumentError, FileError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT_VERSION = 1
_RELEASED_DEFAULT_PACKETS = 100_000  # which nobody chose, so it must not cut a capture short
# Each is what its parser reads in under a second.
_MAX_TOML_BYTES, _MAX_JSON_BYTES = 512 << 10, 4 << 20
_DEEP_KEY = re.compile(r"""(?m)(?:^|[{,])[ \t\[]{0,99}(?:[\w"' \t-]{1,99}\.){99}""")
_DECODER = json.JSONDecoder(object_pairs_hook=unique_keys)
_MEMBER = re.compile(r'\s*[{,]\s*"(\w+)"\s*:\s*')


def read_settings(
    path: StrPath,
    known: Mapping[str, Declaration],
    *,
    ignored: Collection[str] = (),
    replaced: Collection[str] = (),
) -> dict[str, Any]:
    """Return the file's settings, each checked alone.

    The `ignored` are another command's. The `replaced` are left out, whatever the file says.
    """
    text, values = _parsed(path)
    if (version := values.pop("schema_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise FileError(f"{path} has schema_version {version!r}, and this release reads 1")
    values = {name: value for name, value in values.items() if value is not None}
    others = [name for name in values if name in ignored and name not in known]
    settings = {}
    for name, value in values.items():
        if name in others or name in replaced:
            continue
        try:
            if name not in known:
                raise ArgumentError(unknown_setting(name, known))
            if known[name].kind is int and _is_whole(value):
                value = int(value)
            known[name].check(name, value)
        except ArgumentError as error:
            raise FileError(f"{path}, line {_line_of(name, text)}: {error}") from None
        settings[name] = value
    if others:
        warnings.warn(f"{path}: this command does not use {', '.join(others)}", stacklevel=2)
    return settings


def _is_whole(value: Any) -> bool:
    """True for 8.0 and 1e6, but not for a float so large that it may have lost digits."""
    return isinstance(value, float) and value.is_integer() and abs(value) < 2**53


def _parsed(path: StrPath) -> tuple[str, dict[str, Any]]:
    text, size = _start_of(path)
    is_json = text.lstrip().startswith("{")
    try:
        if size <= (_MAX_JSON_BYTES if is_json else _MAX_TOML_BYTES):
            return text, _from_json(_DECODER.decode(text)) if is_json else _from_toml(path, text)
        # A report names every lost packet, so it can be long. Its settings come before those.
        if is_json and isinstance((start := _first_members(text)).get("config"), dict):
            return text, _from_json(start)
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is neither TOML nor a JSON report: {error}") from None
    limit = f"{_MAX_TOML_BYTES >> 10} KiB, the limit for TOML"
    if is_json:
        limit = f"{_MAX_JSON_BYTES >> 20} MiB, and has no report's config within that"
    raise FileError(f"cannot read {path}: it is larger than {limit}")


def _start_of(path: StrPath) -> tuple[str, int]:
    """Return the text up to just past the limits, and its bytes."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(_MAX_JSON_BYTES + 1)
        # PowerShell saves a redirected report as UTF-16.
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")()
        text = decoder.decode(data, final=len(data) <= _MAX_JSON_BYTES)
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror or error}") from None
    except UnicodeError:
        raise FileError(f"cannot read {path}: it is not UTF-8 text") from None
    return text.replace("\r\n", "\n").replace("\r", "\n"), len(data)


def _from_toml(path: StrPath, text: str) -> dict[str, Any]:
    if not text.strip():  # what a redirection leaves when its command fails
        raise FileError(f"cannot read {path}: it is empty")
    if _DEEP_KEY.search(text):  # the parser's time grows with the square of the depth
        raise ValueError("a key has more than 99 parts")
    return tomllib.loads(text)


def _first_members(text: str) -> dict[str, Any]:
    """Return those that are whole in the start of a JSON object."""
    members, at = {}, 0
    with contextlib.suppress(json.JSONDecodeError):
        while key := _MEMBER.match(text, at):
            members[key[1]], at = _DECODER.raw_decode(text, key.end())
    return members


def _from_json(document: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(config := document.get("config"), dict):
        return document
    # What the run worked out for itself must not bind a repeat on another CPU or at another size.
    config.pop("kernel", None)
    config.pop("capture_packets", None)
    if config.get("depth") == config.get("capacity"):
        config.pop("depth", None)
    clock_mhz = config.get("clock_mhz")
    if clock_mhz and isinstance(clock_mhz, float) and config.get("slot_ns") == 1000 / clock_mhz:
        del config["slot_ns"]
    # A report of 0.1.0 has the number of built-in frames only among its results.
    offered = counts.get("offered") if isinstance(counts := document.get("packets"), dict) else None
    if not (config.get("capture") or "trace" in config) and offered != _RELEASED_DEFAULT_PACKETS:
        config.setdefault("packets", offered)
    if config.get("buffer_mb") is not None:
        config.pop("capacity", None)
    return config | {"schema_version": document.get("schema_version", FORMAT_VERSION)}


def _line_of(name: str, text: str) -> int:
    start = max(0, text.find('"config"'))
    key = re.compile(rf"""(?m)(^[ \t\[]*|["']){re.escape(name)}["']?[ \t]*[=:.\]]""")
    found = key.search(text, start)
    return text.count("\n", 0, found.start() if found else 0) + 1


def toml_text(settings: Mapping[str, Any], *, comment: str = "") -> str:
    """Return a settings file. What is None is left to its default."""
    lines = [f"# {line}" for line in comment.splitlines()]
    given = {"schema_version": FORMAT_VERSION, **settings}
    lines += [f"{name} = {_toml(value)}" for name, value in given.items() if value is not None]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def command_line(
    command: str, settings: Mapping[str, Any], known: Mapping[str, Declaration]
) -> str:
    """Return the command that gives these settings, without those at their defaults."""
    words = ["codedswitch", command]
    for name, declaration in known.items():
        value, flag = settings.get(name), declaration.flag_for(name)
        if value is None or value == declaration.default or value in ([], ()):
            continue
        if declaration.kind is bool:
            words.append(flag if value else f"--no-{flag[2:]}")
            continue
        apart = declaration.many and isinstance(value, list | tuple)
        for item in value if apart else [value]:
            words += [_word(item)] if flag.isupper() else [flag, _word(item)]
    return shlex.join(words)


def _word(value: Any) -> str:
    if isinstance(value, Mapping):
        return "@".join(map(_word, value.values()))
    if isinstance(value, list | tuple):
        return ",".join(map(_word, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
