/* Two 16-entry table look-ups per product, on 64-bit ARM. */
#include <arm_neon.h>

#include "codec/field.h"
#include "codec/kernels/short_bytes.h"

#define VEC_BYTES 16
typedef uint8x16_t vec;
typedef struct {
    vec low, high;
} factor, operand;

#define vec_zero() vdupq_n_u8(0)
#define vec_xor veorq_u8
#define vec_load vld1q_u8
#define vec_store vst1q_u8
#define vec_load_lanes(from, stride, lane_bytes) vld1q_u8(from)
#define vec_store_lane(to, value, lane, lane_bytes) vst1q_u8(to, value)

CS_INLINE vec vec_load_short(const uint8_t *from, size_t length)
{
    word_pair words = load_short_bytes(from, length);
    return vcombine_u8(vcreate_u8(words.low), vcreate_u8(words.high));
}

CS_INLINE void vec_store_short(uint8_t *to, size_t length, vec value)
{
    uint64x2_t words = vreinterpretq_u64_u8(value);
    store_short_bytes(to, length, (word_pair){vgetq_lane_u64(words, 0), vgetq_lane_u64(words, 1)});
}

CS_INLINE factor factor_at(const uint8_t *tables)
{
    return (factor){vld1q_u8(tables), vld1q_u8(tables + 16)};
}

CS_INLINE operand operand_of(vec value)
{
    return (operand){vandq_u8(value, vdupq_n_u8(15)), vshrq_n_u8(value, 4)};
}

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return veorq_u8(sum,
                    veorq_u8(vqtbl1q_u8(times.low, value.low), vqtbl1q_u8(times.high, value.high)));
}

#define KERNEL cs_kernel_neon
#define KERNEL_NAME "neon"
#include "codec/kernels/entries.h"
