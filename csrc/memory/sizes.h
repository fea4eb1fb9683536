/* Checks a buffer's settings, and works out the sizes that were left to their defaults. */
#ifndef CS_SIZES_H
#define CS_SIZES_H

#include "codedswitch.h"

/* `ports` is 0 for a buffer without a switch. */
cs_status cs_resolve_sizes(cs_buffer_config *config, uint32_t ports);

static inline uint32_t cs_word_bytes(const cs_buffer_config *config)
{
    return (config->cell_bytes - 1) / config->k + 1;
}

#endif
