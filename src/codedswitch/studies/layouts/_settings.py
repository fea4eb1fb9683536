"""How a layout file is read and planned."""

import dataclasses
from typing import Any

from codedswitch._base.arguments import MAX_CHUNKS
from codedswitch._base.native import lib
from codedswitch._settings.declaring import Settings, like, on_or_off, setting, whole
from codedswitch.errors import ArgumentError
from codedswitch.memory._interface import BufferSettings
from codedswitch.planning._interface import Planner

DEFAULT_K = 3


def _columns(name: str, value: Any) -> str:
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    if not isinstance(value, str) or not all(part.strip() for part in value.split(",")):
        raise ArgumentError(f"{name} must be a list such as u1,u2,u3 or 2-4, got {value!r}")
    return value


@dataclasses.dataclass(frozen=True, kw_only=True)
class PlanSettings(Settings):
    """None leaves a setting to the file."""

    k: int | None = whole(
        None, 1, MAX_CHUNKS, f"Chunks that serve a packet. [default: the file's k, or {DEFAULT_K}]"
    )
    units: int | None = whole(
        None,
        1,
        lib.CS_MAX_PLAN_UNITS,
        "Memory units, N. [default: the file's N, or up to the highest listed]",
    )
    solver: str | Planner = like(BufferSettings, "solver", heading=None)
    scheme: str | None = like(
        BufferSettings,
        "scheme",
        default=None,
        help="mds, or replication: a packet's i-th unit holds chunk i mod k. [default: mds]",
    )
    one_based: bool = on_or_off(False, "Number units and packets from 1, as the paper does.")
    skip_lines: int | None = whole(
        None, 0, None, "Lines before the first packet. [default: detected]"
    )
    skip_footer: int | None = whole(
        None, 0, None, "Rows after the last packet. [default: those named Total]"
    )
    id_column: bool | None = setting(
        None,
        lambda _name, value: bool(value),
        "Whether the first column names the packets. [default: detected]",
        kind=bool,
    )
    unit_columns: str | None = setting(
        None,
        _columns,
        "The columns that hold units, by heading or counted from 1: u1,u2,u3 or 2-4 or 2-."
        " [default: detected]",
        metavar="LIST",
    )
    seed: int = like(BufferSettings, "seed", help="Seed of the randomized solver.")
    node_budget: int | None = whole(
        None, 1, None, "Search nodes before settling for an unproven plan."
    )
