"""Notices when flow hashing lets one host get more than a link can carry."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from codedswitch._base.native import create, ffi, lib
from codedswitch.traffic._columns import Batch
from codedswitch.traffic._workload import Workload

# In packets. Random arrivals build up a short queue by chance, even below a link's speed.
_LONG_QUEUE, _LONG_RANDOM_QUEUE = 16, 256


class Link(NamedTuple):
    """How fast a port sends, in the scheduler's slots."""

    bytes_per_slot: float = 0
    """0 if only its cells count."""
    cell_slots: float = 1
    fcs: bool = False


class HostWatch:
    def __init__(self, workload: Workload, cell_bytes: int, link: Link) -> None:
        fields = {
            "bytes_per_slot": link.bytes_per_slot,
            "cell_slots": link.cell_slots,
            "cell_bytes": cell_bytes,
            "long_queue": _LONG_QUEUE if workload.rate is None else _LONG_RANDOM_QUEUE,
        }
        self._fcs, native = link.fcs, ffi.new("cs_host_link *", fields)
        self._state = create(
            "cs_host_watch", lib.cs_host_watch_create, lib.cs_host_watch_destroy, native
        )

    def watched(self, scheduled: Iterable[Batch]) -> Iterator[Batch]:
        for batch in scheduled:
            wire_bytes = batch.wire_bytes(self._fcs)
            lib.cs_watch_hosts(self._state, batch.native, batch.schedule, wire_bytes)
            yield batch

    def doubts(self) -> Iterator[str]:
        worst = lib.cs_host_watch_worst(self._state)
        if not worst.packets:
            return
        from ipaddress import ip_address  # slow to import

        host = ip_address(bytes(worst.address.bytes)[: worst.address.length])
        yield (
            f"host {host} gets {worst.packets:,} packets at {worst.load:.3g} times what one link "
            "can carry, but its flows go to several ports, which hides that; "
            "--destinations address gives each host one port"
        )
