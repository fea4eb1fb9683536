/* The emulated memory. It counts accesses itself and trusts no planner. */
#include "memory/bank.h"

#include <stdlib.h>

cs_status cs_bank_create(uint32_t units, uint32_t depth, uint32_t word_bytes, cs_memory memory,
                         cs_bank **result)
{
    if (!result || !units || !depth || !word_bytes || (unsigned)memory > CS_MEMORY_1R1W)
        return CS_ERR_ARGUMENT;
    if (units > CS_MAX_UNITS || depth > CS_MAX_CELLS || word_bytes > CS_MAX_CELL_BYTES)
        return CS_ERR_LIMIT;
    uint64_t bytes = (uint64_t)units * depth * cs_stride_for(word_bytes);
    if (bytes > (uint64_t)CS_MAX_BANK_MIB << 20 || bytes > SIZE_MAX / 2)
        return CS_ERR_LIMIT;

    cs_bank *bank = calloc(1, sizeof *bank);
    if (!bank)
        return CS_ERR_NO_MEMORY;
    bank->units = units;
    bank->span = cs_set_span(units);
    bank->single_port = memory == CS_MEMORY_1RW;
    bank->word_stride = cs_stride_for(word_bytes);
    bank->allocation = calloc((size_t)bytes + 64, 1);
    bank->reads = calloc(units, sizeof *bank->reads);
    bank->writes = calloc(units, sizeof *bank->writes);
    if (!bank->allocation || !bank->reads || !bank->writes) {
        cs_bank_destroy(bank);
        return CS_ERR_NO_MEMORY;
    }
    bank->words = (uint8_t *)bank->allocation + (-(uintptr_t)bank->allocation & 63);
    for (uint32_t unit = 0; unit < units; unit++)
        cs_set_add(&bank->live, unit);
    *result = bank;
    return CS_OK;
}

void cs_bank_destroy(cs_bank *bank)
{
    if (!bank)
        return;
    free(bank->allocation);
    free(bank->reads);
    free(bank->writes);
    free(bank);
}

cs_status cs_bank_read(cs_bank *bank, const cs_address *addresses, uint32_t count,
                       const uint8_t **words)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t unit = addresses[i].unit;
        if (!cs_set_has(&bank->live, unit) || cs_set_has(&bank->read_now, unit) ||
            (bank->single_port && cs_set_has(&bank->written_now, unit))) {
            while (i--) {
                cs_set_remove(&bank->read_now, addresses[i].unit);
                bank->reads[addresses[i].unit]--;
            }
            return cs_set_has(&bank->live, unit) ? CS_ERR_PORT : CS_ERR_UNIT_FAILED;
        }
        cs_set_add(&bank->read_now, unit);
        bank->reads[unit]++;
        words[i] = cs_bank_word(bank, unit, addresses[i].word);
    }
    return CS_OK;
}

cs_status cs_bank_write(cs_bank *bank, uint32_t unit, uint32_t word, uint8_t **bytes)
{
    if (!(cs_bank_writable(bank, unit / 64) >> (unit % 64) & 1))
        return cs_set_has(&bank->live, unit) ? CS_ERR_PORT : CS_ERR_UNIT_FAILED;
    cs_set_add(&bank->written_now, unit);
    bank->writes[unit]++;
    *bytes = cs_bank_word(bank, unit, word);
    return CS_OK;
}

void cs_bank_tick(cs_bank *bank)
{
    if (bank->span == 1)
        bank->read_now.words[0] = bank->written_now.words[0] = 0;
    else
        bank->read_now = bank->written_now = (cs_unit_set){{0}};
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
    return cs_bank_word(bank, unit, word);
}

const uint64_t *cs_bank_reads(const cs_bank *bank)
{
    return bank->reads;
}

const uint64_t *cs_bank_writes(const cs_bank *bank)
{
    return bank->writes;
}
