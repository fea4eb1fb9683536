/* The emulated memory. It counts accesses itself and trusts no planner. */
#include "memory/bank.h"

#include <stdlib.h>

CS_INLINE uint8_t *word_at(cs_word_layout layout, cs_address address)
{
    return layout.first + address.word * layout.row_bytes + address.unit * layout.word_stride;
}

cs_status cs_bank_create(uint32_t units, uint32_t depth, uint32_t word_bytes, cs_memory memory,
                         cs_bank **result)
{
    if (!result || !units || !depth || !word_bytes || (unsigned)memory > CS_MEMORY_1R1W)
        return CS_ERR_ARGUMENT;
    if (units > CS_MAX_UNITS || depth > CS_MAX_CELLS || word_bytes > CS_MAX_CELL_BYTES)
        return CS_ERR_LIMIT;
    if ((uint64_t)units * depth * cs_stride_for(word_bytes) > (uint64_t)CS_MAX_BANK_MIB << 20)
        return CS_ERR_LIMIT;
    return cs_bank_create_sparse(units, depth, word_bytes, memory, result);
}

cs_status cs_bank_create_sparse(uint32_t units, uint32_t depth, uint32_t word_bytes,
                                cs_memory memory, cs_bank **result)
{
    cs_bank *bank = calloc(1, sizeof *bank);
    if (!bank)
        return CS_ERR_NO_MEMORY;
    bank->span = cs_set_span(units);
    bank->single_port = memory == CS_MEMORY_1RW;
    bank->layout.word_stride = cs_stride_for(word_bytes);
    bank->layout.row_bytes = units * bank->layout.word_stride;
    uint8_t *start = cs_pages_reserve(&bank->pages, (uint64_t)depth * bank->layout.row_bytes + 64);
    bank->reads = calloc(units, sizeof *bank->reads);
    bank->writes = calloc(units, sizeof *bank->writes);
    if (!start || !bank->reads || !bank->writes) {
        cs_bank_destroy(bank);
        return CS_ERR_NO_MEMORY;
    }
    bank->layout.first = start + (-(uintptr_t)start & 63);
    for (uint32_t unit = 0; unit < units; unit++)
        cs_set_add(&bank->live, unit);
    *result = bank;
    return CS_OK;
}

void cs_bank_destroy(cs_bank *bank)
{
    if (!bank)
        return;
    cs_pages_release(&bank->pages);
    free(bank->reads);
    free(bank->writes);
    free(bank);
}

/* `taken` is the port's own set, and `other` that of the unit's other kind of access. */
CS_INLINE cs_status take_ports(const cs_bank *bank, cs_unit_set *taken, const cs_unit_set *other,
                               uint64_t *counts, const cs_address *addresses, uint32_t count,
                               uint8_t **words, bool one_word)
{
    const cs_word_layout layout = bank->layout;
    const uint64_t shared_port = bank->single_port ? UINT64_MAX : 0;
    uint64_t barred[CS_MAX_UNITS / 64], wanted[CS_MAX_UNITS / 64];
    const uint32_t span = one_word ? 1 : bank->span;
    for (uint32_t part = 0; part < span; part++) {
        barred[part] = ~bank->live.words[part] | (other->words[part] & shared_port);
        wanted[part] = taken->words[part];
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t unit = addresses[i].unit, part = one_word ? 0 : unit / 64;
        if ((barred[part] | wanted[part]) >> (unit % 64) & 1) {
            while (i--)
                counts[addresses[i].unit]--;
            return cs_set_has(&bank->live, unit) ? CS_ERR_PORT : CS_ERR_UNIT_FAILED;
        }
        wanted[part] |= (uint64_t)1 << (unit % 64);
        counts[unit]++;
        words[i] = word_at(layout, addresses[i]);
    }
    for (uint32_t part = 0; part < span; part++)
        taken->words[part] = wanted[part];
    return CS_OK;
}

static cs_status access_words(cs_bank *bank, bool writing, const cs_address *addresses,
                              uint32_t count, uint8_t **words)
{
    cs_unit_set *taken = writing ? &bank->written_now : &bank->read_now;
    const cs_unit_set *other = writing ? &bank->read_now : &bank->written_now;
    uint64_t *counts = writing ? bank->writes : bank->reads;
    if (bank->span == 1)
        return take_ports(bank, taken, other, counts, addresses, count, words, true);
    return take_ports(bank, taken, other, counts, addresses, count, words, false);
}

cs_status cs_bank_read(cs_bank *bank, const cs_address *addresses, uint32_t count,
                       const uint8_t **words)
{
    return access_words(bank, false, addresses, count, (uint8_t **)words);
}

cs_status cs_bank_write(cs_bank *bank, const cs_address *addresses, uint32_t count,
                        uint8_t **words)
{
    return access_words(bank, true, addresses, count, words);
}

void cs_bank_tick(cs_bank *bank)
{
    bank->slots++;
    cs_set_clear(&bank->read_now, bank->span);
    cs_set_clear(&bank->written_now, bank->span);
}

void cs_bank_fail(cs_bank *bank, uint32_t unit)
{
    cs_set_remove(&bank->live, unit);
}

bool cs_bank_has_failed(const cs_bank *bank, uint32_t unit)
{
    return !cs_set_has(&bank->live, unit);
}

uint8_t *cs_bank_peek(const cs_bank *bank, uint32_t unit, uint32_t word)
{
    return word_at(bank->layout, (cs_address){unit, word});
}

const uint64_t *cs_bank_reads(const cs_bank *bank)
{
    return bank->reads;
}

const uint64_t *cs_bank_writes(const cs_bank *bank)
{
    return bank->writes;
}
