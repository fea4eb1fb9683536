"""Which of ns.py's conventions to follow, found without importing it."""

import functools
import importlib.metadata
import re


@functools.cache
def follows_0_5() -> bool:
    """From 0.5 a port takes an exact fit of bytes, and a demux starts with an empty table."""
    try:
        version = importlib.metadata.version("ns.py")
    except importlib.metadata.PackageNotFoundError:
        return False
    return [int(part) for part in re.findall(r"\d+", version)[:2]] >= [0, 5]
