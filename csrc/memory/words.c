#include "memory/words.h"

bool cs_words_init(cs_words *words, const cs_bank *bank, uint32_t units, uint32_t depth)
{
    *words = (cs_words){.bank = bank, .units = units, .depth = depth, .roomy = bank->live};
    words->links = cs_pages_reserve(&words->pages, (uint64_t)units * depth * sizeof(cs_word));
    if (!words->links || !CS_ALLOCATE(words->of_unit, units) || !CS_ALLOCATE(words->claimed, units))
        return false;
    for (uint32_t unit = 0; unit < units; unit++)
        words->of_unit[unit] = (cs_unit_words){.first_free = CS_NONE, .newest_spare = CS_NONE};
    return true;
}

void cs_words_release(cs_words *words)
{
    cs_pages_release(&words->pages);
    free(words->of_unit);
    free(words->claimed);
}

static cs_word *word_at(const cs_words *words, uint32_t unit, uint32_t word)
{
    return &words->links[(size_t)word * words->units + unit];
}

void cs_words_claim(cs_words *words, uint32_t unit)
{
    if (++words->claimed[unit] >= words->depth)
        cs_set_remove(&words->roomy, unit);
}

void cs_words_unclaim(cs_words *words, uint32_t unit)
{
    if (--words->claimed[unit] < words->depth)
        cs_set_add(&words->roomy, unit);
}

void cs_words_list_spare(cs_words *words, cs_address at, uint32_t owner)
{
    cs_unit_words *pool = &words->of_unit[at.unit];
    *word_at(words, at.unit, at.word) = (cs_word){pool->newest_spare, CS_NONE, owner};
    if (pool->newest_spare != CS_NONE)
        word_at(words, at.unit, pool->newest_spare)->previous = at.word;
    pool->newest_spare = at.word;
    pool->spares++;
}

void cs_words_unlist_spare(cs_words *words, cs_address at)
{
    cs_unit_words *pool = &words->of_unit[at.unit];
    cs_word word = *word_at(words, at.unit, at.word);
    if (word.previous == CS_NONE)
        pool->newest_spare = word.next;
    else
        word_at(words, at.unit, word.previous)->next = word.next;
    if (word.next != CS_NONE)
        word_at(words, at.unit, word.next)->previous = word.previous;
    pool->spares--;
}

uint32_t cs_words_newest_spare(const cs_words *words, uint32_t unit)
{
    return word_at(words, unit, words->of_unit[unit].newest_spare)->owner;
}

cs_occupancy cs_words_occupancy(const cs_words *words, uint32_t unit)
{
    /* Freed words are reused first, so the first one never used marks the peak. */
    const cs_unit_words *pool = &words->of_unit[unit];
    uint64_t word_slots = pool->slot_balance + pool->used * words->bank->slots;
    return (cs_occupancy){pool->used, pool->never_used, word_slots};
}
