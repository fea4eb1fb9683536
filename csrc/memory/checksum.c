#include "memory/checksum.h"

#include <string.h>

#include "common/cpu.h"

#if defined(__x86_64__)
#include <nmmintrin.h>
#define HARDWARE __attribute__((target("sse4.2")))
#define CRC_STEP(crc, bytes) _mm_crc32_u64(crc, bytes)
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define HARDWARE
/* Assembly, because gcc and clang spell the target attribute for this differently. */
static inline uint64_t crc_step(uint64_t crc, uint64_t bytes)
{
    __asm__(".arch_extension crc\n\tcrc32cx %w0, %w0, %1" : "+r"(crc) : "r"(bytes));
    return crc;
}
#define CRC_STEP crc_step
#endif

enum { TOGETHER = 4 };

void cs_checksummer_init(cs_checksummer *summer)
{
    summer->hardware = cs_cpu_features() & CS_CPU_CRC32C;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? 0x82F63B78u : 0);
        summer->table[byte] = crc;
    }
}

#ifdef HARDWARE
/* Several chunks at once hide the instruction's latency. A short group repeats its last chunk. */
HARDWARE static void sum_together(const uint8_t *const *chunks, uint32_t count, size_t length,
                                  uint32_t *checksums)
{
    const uint8_t *from[TOGETHER];
    uint64_t crcs[TOGETHER], bytes;
    for (uint32_t i = 0; i < TOGETHER; i++) {
        from[i] = chunks[i < count ? i : count - 1];
        crcs[i] = UINT32_MAX;
    }
    size_t last = (length - 1) / 8 * 8;
    for (size_t at = 0; at < last; at += 8)
        for (uint32_t i = 0; i < TOGETHER; i++) {
            memcpy(&bytes, from[i] + at, 8);
            crcs[i] = CRC_STEP(crcs[i], bytes);
        }
    uint64_t kept = UINT64_MAX >> (8 * (last + 8 - length));
    for (uint32_t i = 0; i < TOGETHER; i++) {
        memcpy(&bytes, from[i] + last, 8);
        checksums[i < count ? i : count - 1] = ~(uint32_t)CRC_STEP(crcs[i], bytes & kept);
    }
}
#endif

void cs_checksum_chunks(const cs_checksummer *summer, const uint8_t *const *chunks, uint32_t count,
                        size_t length, uint32_t *checksums)
{
#ifdef HARDWARE
    if (summer->hardware && length) {
        for (uint32_t first = 0; first < count; first += TOGETHER)
            sum_together(chunks + first, count - first, length, checksums + first);
        return;
    }
#endif
    for (uint32_t i = 0; i < count; i++) {
        uint32_t crc = UINT32_MAX;
        for (size_t at = 0; at < (length + 7) / 8 * 8; at++)
            crc = (crc >> 8) ^ summer->table[(crc ^ (at < length ? chunks[i][at] : 0)) & 0xFF];
        checksums[i] = ~crc;
    }
}
