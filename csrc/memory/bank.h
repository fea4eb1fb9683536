#ifndef CS_BANK_H
#define CS_BANK_H

#include "common/pages.h"
#include "memory/memory_ffi.h"
#include "memory/unit_set.h"

/* A row holds one word of every unit, so a lightly used bank touches few pages. */
typedef struct {
    uint8_t *first;
    size_t word_stride, row_bytes;
} cs_word_layout;

struct cs_bank {
    uint32_t span;
    bool single_port;
    cs_word_layout layout;
    cs_pages pages;
    uint64_t slots; /* the clock: slots that have ended */
    uint64_t *reads, *writes;
    cs_unit_set live, read_now, written_now;
};

/* cs_bank_create for a caller that has checked the sizes, and bounds the words in use itself. */
cs_status cs_bank_create_sparse(uint32_t units, uint32_t depth, uint32_t word_bytes,
                                cs_memory memory, cs_bank **bank);

/* An odd number of cache lines, or the starts of all words would share a few cache sets. */
CS_INLINE size_t cs_stride_for(size_t bytes)
{
    return (bytes + 63) / 64 * 64 | 64;
}

/* One word of the set of units that would accept a write now. */
CS_INLINE uint64_t cs_bank_writable(const cs_bank *bank, uint32_t word)
{
    uint64_t reading = bank->single_port ? bank->read_now.words[word] : 0;
    return bank->live.words[word] & ~(bank->written_now.words[word] | reading);
}

#endif
