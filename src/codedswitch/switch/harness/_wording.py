"""A design in words, from a report's `config`."""

from collections.abc import Mapping
from typing import Any

from codedswitch._io.words import counted

_ACCESSES = {"1rw": "one read or one write", "1r1w": "one read and one write"}


def describe_memory(config: Mapping[str, Any]) -> str:
    units = f"{counted(config['units'], 'unit')}, each doing {_ACCESSES[config['memory']]} a slot"
    return f"{units}; {config['cell_bytes']:,}-byte cells; {config['placement']} placement"


def describe_code(config: Mapping[str, Any], survives: int) -> str:
    n, k = config["n"], config["k"]
    promise = (
        f"promises to survive {counted(survives, 'failed unit') if survives else 'no failure'}"
    )
    if n == k:
        return f"none: each cell is stored {'whole' if k == 1 else f'as {k} chunks'}; {promise}"
    extra = counted(n - k, "copied chunk" if config["scheme"] == "replication" else "parity chunk")
    fewest = f"{config['min_parity']} to " if config["parity"] == "adaptive" else ""
    return f"each cell is {counted(k, 'data chunk')} and {fewest}{extra}; {promise}"
