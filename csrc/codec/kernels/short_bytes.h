/* Fewer than 16 bytes in two words, without masks: the first bytes and the last, overlapping.
 * Coding treats every byte alike, so their order in the register does not matter. */
#include <string.h>

#include "common/bits.h"

typedef struct {
    uint64_t low, high;
} word_pair;

CS_INLINE word_pair load_short_bytes(const uint8_t *from, size_t length)
{
    word_pair words = {0, 0};
    if (length >= 8) {
        memcpy(&words.low, from, 8);
        memcpy(&words.high, from + length - 8, 8);
    } else if (length >= 4) {
        uint32_t first, last;
        memcpy(&first, from, 4);
        memcpy(&last, from + length - 4, 4);
        words = (word_pair){first, last};
    } else {
        words = (word_pair){from[0] | (uint64_t)from[length / 2] << 8, from[length - 1]};
    }
    return words;
}

CS_INLINE void store_short_bytes(uint8_t *to, size_t length, word_pair words)
{
    if (length >= 8) {
        memcpy(to, &words.low, 8);
        memcpy(to + length - 8, &words.high, 8);
    } else if (length >= 4) {
        uint32_t first = (uint32_t)words.low, last = (uint32_t)words.high;
        memcpy(to, &first, 4);
        memcpy(to + length - 4, &last, 4);
    } else {
        to[0] = (uint8_t)words.low;
        to[length / 2] = (uint8_t)(words.low >> 8);
        to[length - 1] = (uint8_t)words.high;
    }
}
