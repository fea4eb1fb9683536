"""What the headings and names of a table of packets mean, in a file or in a DataFrame."""

import re
from collections.abc import Mapping

_PACKET = r"(packet|pkt|request|req|cell|set)s?"
_NAME = re.compile(rf"({_PACKET}|rows?)? ?(id|no|nr|num|number|index|idx|name|label|key|handle)?")
_NOUN = r"(memory ?|mem ?)?(unit|mu|bank|chunk|shard|disk|node|location)( ?(id|no|number|index))?"
_ROLE = (
    r"data|parity|copy|replica|primary|secondary|tertiary|backup|mirror|spare|main|home"
    r"|first|second|third|fourth|fifth|sixth|last|left|middle|right|[0-9]+ (st|nd|rd|th)"
)
_ONE_UNIT = re.compile(rf"({_ROLE})( ({_NOUN}|copy|replica))?")
_NUMBERED_UNIT = re.compile(rf"{_NOUN}|({_ROLE})( {_NOUN})?|[cdpu]")
_ALL_UNITS = re.compile(
    r"(memory )?(unit|mu|bank|chunk|location|replica)s( .*)?|(memory )?unit (set|list|numbers|ids)"
    r"|(list|set) of units|stored (on|in)( units)?|copies"
)
_OTHER = re.compile(
    r"(\w+ )?(bytes?|size|length|len|priority|prio|class|time|timestamp|date|slot|arrival|age"
    r"|port|queue|flow|weight|count|total|sum|remarks?|comments?|notes?|description|status)"
    r"( (in )?(bytes|b|ns|us|ms|s))?"
)
TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum)")
SUMMARY = re.compile(
    rf"{TOTAL.pattern}|mean|average|avg|median|count|std|(min|max)(imum)?"
    "|summe|gesamt|somme|suma|totale|totaal|итого|合计|合計"
)


def words(heading: str) -> str:
    """Return "Unit_1 (MU)" as "unit 1"."""
    parted = re.sub(r"\(.*\)|(?<=[a-z])(?=[A-Z][a-zD])", " ", heading[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted.lower()))


def stem(heading: str) -> str:
    """Return what "unit 1", "unit 2" and "unit c" have in common."""
    return re.sub(r"(^| )[0-9]+$| [a-z]$", "", words(heading))


def names_packets(heading: str) -> bool:
    plain = words(heading)
    return plain == "unnamed 0" or bool(_NAME.fullmatch(plain) if plain else heading == "#")


def is_packet(name: str) -> bool:
    """True for "packet" and "Request 7"."""
    return bool(re.fullmatch(rf"{_PACKET}( ?(id|no|number|name))?", stem(name)))


def is_unit(name: str) -> bool:
    """True for "unit" and "Bank 7"."""
    return bool(re.fullmatch(_NOUN, stem(name)))


def is_parity(heading: str) -> bool:
    """True for "parity", "Spare bank" and "p1"."""
    return bool(re.fullmatch(rf"(parity|spare|p)( {_NOUN})?", stem(heading)))


def lists_units(heading: str) -> bool:
    return bool(_ALL_UNITS.fullmatch(words(heading)))


def holds_no_units(heading: str) -> bool:
    return bool(_OTHER.fullmatch(words(heading))) and not _ONE_UNIT.fullmatch(words(heading))


def are_packets(headings: list[str]) -> bool:
    """True for the header of a table that is turned on its side."""
    numbered = [name for name in headings if stem(name) != words(name)]
    return len(numbered) > 1 and all(is_packet(name) or stem(name) == "p" for name in numbered)


def unit_columns(headings: Mapping[int, str]) -> set[int]:
    """Return the largest group of columns that are headed as units, and alike."""
    plain = {at: words(name) for at, name in headings.items() if not holds_no_units(name)}
    stems = {at: stem(name) for at, name in plain.items()}
    numbered = {at for at in plain if stems[at] != plain[at]}
    letters = {at for at in plain if len(plain[at]) == 1 and at not in numbered}
    alike = [{at for at in numbered if stems[at] == each} for each in dict.fromkeys(stems.values())]
    # Beside a "unit", a "chunk" only numbers the chunks.
    nouns = sorted(filter(is_unit, plain.values()), key=lambda name: name[:5] in ("chunk", "shard"))
    groups = [
        {at for at in numbered if _NUMBERED_UNIT.fullmatch(stems[at])}
        | {at for at in plain if _ONE_UNIT.fullmatch(plain[at])},
        *(group for group in alike if len(group) > 1),
        *({at for at in plain if plain[at] == name} for name in nouns),
        *({at} for at in plain if lists_units(plain[at])),
        _alphabetical({at: plain[at] for at in sorted(letters)}),
    ]
    return max(groups, key=len)


def _alphabetical(letters: dict[int, str]) -> set[int]:
    """Return the columns a, b, c of a, b, c, n; and none for a lone letter."""
    codes = {at: ord(letter) for at, letter in letters.items()}
    present = set(codes.values())
    return {at for at, code in codes.items() if {code - 1, code + 1} & present}
