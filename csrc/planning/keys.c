#include "planning/keys.h"

#include <string.h>

enum { INSERTION_SORT_LIMIT = 48, KEY_BITS = 56 };

void cs_keys_lay_out(cs_keys *keys, cs_arena *arena)
{
    CS_CARVE(arena, keys->key, requests);
    CS_CARVE(arena, keys->spare, requests);
}

void cs_sort_keys(cs_keys *sorted, uint32_t count)
{
    uint64_t *keys = sorted->key;
    if (count <= INSERTION_SORT_LIMIT) {
        for (uint32_t next = 1; next < count; next++) {
            uint64_t key = keys[next];
            uint32_t at = next;
            for (; at > 0 && keys[at - 1] >> 32 > key >> 32; at--)
                keys[at] = keys[at - 1];
            keys[at] = key;
        }
        return;
    }
    for (uint32_t shift = 32; shift < KEY_BITS; shift += 8) {
        uint32_t offsets[257] = {0};
        for (uint32_t at = 0; at < count; at++)
            offsets[(keys[at] >> shift & 255) + 1]++;
        for (uint32_t digit = 1; digit < 256; digit++)
            offsets[digit] += offsets[digit - 1];
        for (uint32_t at = 0; at < count; at++)
            sorted->spare[offsets[keys[at] >> shift & 255]++] = keys[at];
        memcpy(keys, sorted->spare, count * sizeof *keys);
    }
}
