#include "memory/shares.h"

enum { REMEMBERED_WRITES = 16 }; /* past the slack */

void cs_shares_count_slot(cs_shares *shares, const cs_bank *bank)
{
    uint16_t units[CS_MAX_UNITS];
    int32_t live = (int32_t)cs_set_list(&bank->live, bank->span, units);
    int32_t written = (int32_t)cs_set_count(&bank->written_now, bank->span);
    int32_t most = (shares->slack + REMEMBERED_WRITES) * live;
    for (int32_t i = 0; i < live; i++) {
        int32_t *credit = &shares->credits[units[i]];
        *credit += written - (cs_set_has(&bank->written_now, units[i]) ? live : 0);
        *credit = *credit > most ? most : *credit < -most ? -most : *credit;
    }
}

const cs_unit_set *cs_shares_owed(cs_shares *shares, const cs_bank *bank, uint32_t most)
{
    uint16_t units[CS_MAX_UNITS];
    uint32_t live = cs_set_list(&bank->live, bank->span, units), count = 0;
    for (uint32_t i = 0; i < live; i++)
        if (shares->credits[units[i]] >= shares->slack * (int32_t)live)
            units[count++] = units[i];
    cs_set_clear(&shares->owed, bank->span);
    for (uint32_t left = count < most ? count : most; left; left--) {
        uint32_t worst = UINT32_MAX;
        for (uint32_t i = 0; i < count; i++)
            if (!cs_set_has(&shares->owed, units[i]) &&
                (worst == UINT32_MAX || shares->credits[units[i]] > shares->credits[worst]))
                worst = units[i];
        cs_set_add(&shares->owed, worst);
    }
    return count && most ? &shares->owed : NULL;
}
