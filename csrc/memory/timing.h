#ifndef CS_TIMING_H
#define CS_TIMING_H

#include "common/bits.h"
#include "common/clock.h"
#include "memory/memory_ffi.h"

CS_INLINE void cs_timing_add(cs_timing *timing, uint64_t started, uint64_t cells, uint64_t bytes)
{
    timing->nanoseconds += cs_clock_ns() - started;
    timing->intervals++;
    timing->cells += cells;
    timing->bytes += bytes;
}

#endif
