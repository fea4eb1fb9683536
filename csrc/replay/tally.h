/* Counts outcomes and latencies, in memory that does not grow with the run. */
#ifndef CS_TALLY_H
#define CS_TALLY_H

#include "common/bits.h"
#include "replay/replay_ffi.h"

enum { CS_FINE_LATENCY_BITS = 20, CS_COARSE_LATENCY_BITS = 11 };

typedef struct {
    cs_score score;
    uint32_t bits; /* of a latency that the histogram keeps */
    size_t bins;
    uint64_t *histogram;
} cs_tally;

bool cs_tally_grow(cs_tally *tally, size_t bin);
cs_score cs_tallies_score(const cs_tally *tallies, uint32_t count);
uint64_t cs_tallies_latency(const cs_tally *tallies, uint32_t count, uint64_t rank);

/* Past the exact values, each doubling gets half as many bins again. */
CS_INLINE size_t cs_tally_bin(uint32_t bits, uint64_t latency)
{
    if (!(latency >> bits))
        return latency;
    uint32_t shift = 64 - (uint32_t)__builtin_clzll(latency) - bits;
    return ((size_t)shift << (bits - 1)) + (latency >> shift);
}

/* False if there was no memory for the latency. */
CS_INLINE bool cs_tally_add(cs_tally *tally, cs_outcome outcome, bool measured, uint64_t latency,
                            uint32_t bytes)
{
    cs_score *score = &tally->score;
    score->outcomes[outcome]++;
    score->measured += measured;
    if (outcome != CS_DELIVERED) {
        score->measured_drops += measured && outcome == CS_DROPPED;
        return true;
    }
    score->delivered_bytes += bytes;
    if (!measured)
        return true;
    size_t bin = cs_tally_bin(tally->bits, latency);
    if (bin >= tally->bins && !cs_tally_grow(tally, bin))
        return false;
    tally->histogram[bin]++;
    score->timed++;
    score->latency_sum += (double)(int64_t)latency;
    score->latency_max = latency > score->latency_max ? latency : score->latency_max;
    return true;
}

#endif
