#include "memory/checksum.h"

#include <string.h>

#include "common/bits.h"
#include "common/cpu.h"

#if defined(__x86_64__)
#include <nmmintrin.h>
#define HARDWARE __attribute__((target("sse4.2")))
#define CRC_STEP(crc, bytes) _mm_crc32_u64(crc, bytes)
#elif defined(__AARCH64EL__) && defined(__ARM_FEATURE_CRC32)
#include <arm_acle.h>
#define HARDWARE
#define CRC_STEP(crc, bytes) __crc32cd((uint32_t)(crc), bytes)
#elif defined(__AARCH64EL__)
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
/* Several chunks at once hide the instruction's latency. */
HARDWARE CS_INLINE void sum_together(const uint8_t *const *chunks, uint32_t count, size_t length,
                                     uint32_t *checksums)
{
    uint64_t crcs[TOGETHER], bytes;
    UNROLLED for (uint32_t i = 0; i < count; i++)
        crcs[i] = UINT32_MAX;
    size_t last = (length - 1) / 8 * 8;
    for (size_t at = 0; at < last; at += 8)
        UNROLLED for (uint32_t i = 0; i < count; i++) {
            memcpy(&bytes, chunks[i] + at, 8);
            crcs[i] = CRC_STEP(crcs[i], bytes);
        }
    uint64_t kept = UINT64_MAX >> (8 * (last + 8 - length));
    UNROLLED for (uint32_t i = 0; i < count; i++) {
        memcpy(&bytes, chunks[i] + last, 8);
        checksums[i] = ~(uint32_t)CRC_STEP(crcs[i], bytes & kept);
    }
}

HARDWARE static void sum_in_hardware(const uint8_t *const *chunks, uint32_t count, size_t length,
                                     uint32_t *checksums)
{
    for (; count >= TOGETHER; count -= TOGETHER, chunks += TOGETHER, checksums += TOGETHER)
        sum_together(chunks, TOGETHER, length, checksums);
    if (count == 3)
        sum_together(chunks, 3, length, checksums);
    else if (count == 2)
        sum_together(chunks, 2, length, checksums);
    else if (count == 1)
        sum_together(chunks, 1, length, checksums);
}
#endif

void cs_checksum_chunks(const cs_checksummer *summer, const uint8_t *const *chunks, uint32_t count,
                        size_t length, uint32_t *checksums)
{
#ifdef HARDWARE
    if (summer->hardware && length) {
        sum_in_hardware(chunks, count, length, checksums);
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
