/* Which words of each unit are free, in use, promised to a waiting cell, or hold spare parity. */
#ifndef CS_WORDS_H
#define CS_WORDS_H

#include "common/pool.h"
#include "memory/bank.h"

typedef struct {
    uint32_t next;     /* among the unit's free words, or its spare words from the newest */
    uint32_t previous; /* among the spare words */
    uint32_t owner;    /* the cell of a spare word */
} cs_word;

typedef struct {
    uint32_t first_free, never_used, used;
    uint32_t newest_spare, spares;
    uint64_t slot_balance; /* the slots at which words were freed, less those of their taking */
} cs_unit_words;

typedef struct {
    const cs_bank *bank;
    uint32_t units, depth;
    uint64_t used;
    cs_word *links; /* [depth][units] */
    cs_pages pages;
    cs_unit_words *of_unit;
    uint32_t *claimed; /* per unit: words used or reserved. Counted only where they can run out. */
    cs_unit_set roomy; /* units where claimed < depth */
} cs_words;

bool cs_words_init(cs_words *words, const cs_bank *bank, uint32_t units, uint32_t depth);
void cs_words_release(cs_words *words);

void cs_words_claim(cs_words *words, uint32_t unit);
void cs_words_unclaim(cs_words *words, uint32_t unit);
void cs_words_list_spare(cs_words *words, cs_address address, uint32_t owner);
void cs_words_unlist_spare(cs_words *words, cs_address address);
/* The owner of the unit's newest spare word, which must exist. */
uint32_t cs_words_newest_spare(const cs_words *words, uint32_t unit);
cs_occupancy cs_words_occupancy(const cs_words *words, uint32_t unit);

/* Fills in chunks numbered from `first`, each in a free word of its unit. */
CS_INLINE void cs_words_take(cs_words *words, const uint16_t *units, uint32_t count, uint32_t first,
                             cs_chunk *chunks)
{
    const cs_word *links = words->links;
    cs_unit_words *pools = words->of_unit;
    const size_t row = words->units;
    const uint64_t now = words->bank->slots;
    for (size_t i = 0; i < count; i++) {
        cs_unit_words *pool = &pools[units[i]];
        uint32_t word = pool->first_free;
        if (word == CS_NONE)
            word = pool->never_used++;
        else
            pool->first_free = links[word * row + units[i]].next;
        pool->used++;
        pool->slot_balance -= now;
        chunks[i] = (cs_chunk){.address = {units[i], word}, .index = (uint8_t)(first + i)};
    }
    words->used += count;
}

CS_INLINE void cs_words_give_back(cs_words *words, const cs_chunk *chunks, uint32_t count)
{
    cs_word *links = words->links;
    cs_unit_words *pools = words->of_unit;
    const size_t row = words->units;
    const uint64_t now = words->bank->slots;
    for (size_t i = 0; i < count; i++) {
        cs_address address = chunks[i].address;
        cs_unit_words *pool = &pools[address.unit];
        links[address.word * row + address.unit].next = pool->first_free;
        pool->first_free = address.word;
        pool->used--;
        pool->slot_balance += now;
    }
    words->used -= count;
}

#endif
