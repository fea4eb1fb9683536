#ifndef CS_BANK_H
#define CS_BANK_H

#include "memory/memory_ffi.h"
#include "memory/unit_set.h"

struct cs_bank {
    uint32_t units, span;
    bool single_port;
    size_t word_stride;
    uint8_t *words; /* word-major, so a lightly used bank touches few pages */
    void *allocation;
    uint64_t *reads, *writes;
    cs_unit_set live, read_now, written_now;
};

/* An odd number of cache lines, or the starts of all words would share a few cache sets. */
CS_INLINE size_t cs_stride_for(size_t bytes)
{
    return (bytes + 63) / 64 * 64 | 64;
}

CS_INLINE uint8_t *cs_bank_word(const cs_bank *bank, uint32_t unit, uint32_t word)
{
    return bank->words + ((size_t)word * bank->units + unit) * bank->word_stride;
}

/* One word of the set of units that would accept a write now. */
CS_INLINE uint64_t cs_bank_writable(const cs_bank *bank, uint32_t word)
{
    uint64_t reading = bank->single_port ? bank->read_now.words[word] : 0;
    return bank->live.words[word] & ~(bank->written_now.words[word] | reading);
}

#endif
