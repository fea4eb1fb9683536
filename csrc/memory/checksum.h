#ifndef CS_CHECKSUM_H
#define CS_CHECKSUM_H

#include "codedswitch.h"

typedef struct {
    bool hardware;
    uint32_t table[256];
} cs_checksummer;

void cs_checksummer_init(cs_checksummer *summer);
/* The CRC32C of each chunk, zero-padded to a multiple of 8 bytes. The bytes up to that multiple
 * must be readable, as they are in a bank's word, but may hold anything. */
void cs_checksum_chunks(const cs_checksummer *summer, const uint8_t *const *chunks, uint32_t count,
                        size_t length, uint32_t *checksums);

#endif
