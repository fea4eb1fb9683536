"""A buffer's counters, copied out of C. `codedswitch.h` and `memory_ffi.h` say what each counts."""

from typing import Any, NamedTuple

from codedswitch._base.native import check, ffi, lib


class Counters(NamedTuple):
    slots: int
    packets_written: int
    packets_refused: int
    packets_delivered: int
    packets_lost: int
    cells_written: int
    cells_read: int
    parity_reads: int
    chunks_written: int
    chunks_read: int
    payload_bytes: int
    stored_bytes: int
    plans: int
    unproven_plans: int
    checksum_failures: int
    flipped_chunks: int
    shed_chunks: int
    cells_held: int
    cells_waiting: int
    open_requests: int
    words_used: int


class Timing(NamedTuple):
    nanoseconds: int
    intervals: int
    cells: int
    bytes: int


class Meters(NamedTuple):
    encode: Timing
    plan: Timing
    decode: Timing
    clock: Timing
    cell_slots: int
    slots_behind: int
    peak_waiting: int
    destroyed_chunks: int
    rebuilt_cells: int


class Occupancy(NamedTuple):
    used: int
    peak: int
    word_slots: int


def counters_of(buffer: Any) -> Counters:
    native = ffi.new("cs_buffer_stats *")
    check(lib.cs_buffer_get_stats(buffer, native))
    return Counters._make(getattr(native, name) for name in Counters._fields)


def meters_of(buffer: Any) -> Meters:
    native = lib.cs_buffer_meters(buffer)
    encode, plan, decode, clock = (
        Timing._make(getattr(timing, name) for name in Timing._fields)
        for timing in (native.encode, native.plan, native.decode, native.clock)
    )
    counts = (getattr(native, name) for name in Meters._fields[4:])
    return Meters(encode, plan, decode, clock, *counts)
