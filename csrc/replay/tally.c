#include "replay/tally.h"

#include <stdlib.h>
#include <string.h>

bool cs_tally_grow(cs_tally *tally, size_t bin)
{
    size_t bins = bin + bin / 2 + 64;
    uint64_t *histogram = realloc(tally->histogram, bins * sizeof *histogram);
    if (!histogram)
        return false;
    memset(histogram + tally->bins, 0, (bins - tally->bins) * sizeof *histogram);
    tally->histogram = histogram;
    tally->bins = bins;
    return true;
}

cs_score cs_tallies_score(const cs_tally *tallies, uint32_t count)
{
    cs_score sum = {0};
    for (uint32_t i = 0; i < count; i++) {
        const cs_score *score = &tallies[i].score;
        for (uint32_t outcome = 0; outcome < CS_OUTCOMES; outcome++)
            sum.outcomes[outcome] += score->outcomes[outcome];
        sum.delivered_bytes += score->delivered_bytes;
        sum.measured += score->measured;
        sum.measured_drops += score->measured_drops;
        sum.timed += score->timed;
        sum.latency_sum += score->latency_sum;
        if (score->latency_max > sum.latency_max)
            sum.latency_max = score->latency_max;
    }
    return sum;
}

static uint64_t highest_in_bin(uint32_t bits, size_t bin)
{
    if (!(bin >> bits))
        return bin;
    size_t shift = (bin >> (bits - 1)) - 1;
    return ((uint64_t)(bin - (shift << (bits - 1)) + 1) << shift) - 1;
}

uint64_t cs_tallies_latency(const cs_tally *tallies, uint32_t count, uint64_t rank)
{
    uint64_t most = cs_tallies_score(tallies, count).latency_max, seen = 0;
    for (size_t bin = 0, last = cs_tally_bin(tallies->bits, most); bin < last; bin++) {
        for (uint32_t i = 0; i < count; i++)
            seen += bin < tallies[i].bins ? tallies[i].histogram[bin] : 0;
        if (seen >= rank)
            return highest_in_bin(tallies->bits, bin);
    }
    return most;
}
