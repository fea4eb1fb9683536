/* What the traffic sources and sinks share: byte order, format numbers and batch rows. */
#ifndef CS_PACKETS_H
#define CS_PACKETS_H

#include <string.h>

#include "common/bits.h"
#include "common/random.h"
#include "traffic/traffic_ffi.h"

#define CS_NO_TIME INT64_MIN
#define CS_BIG_ENDIAN_HOST (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

__extension__ typedef unsigned __int128 cs_u128;
__extension__ typedef __int128 cs_i128;

enum {
    PCAPNG_SECTION = 0x0A0D0D0A,
    PCAPNG_INTERFACE = 1,
    PCAPNG_OBSOLETE_PACKET = 2,
    PCAPNG_SIMPLE_PACKET = 3,
    PCAPNG_ENHANCED_PACKET = 6,
    PCAPNG_JOURNAL_ENTRY = 9,
    PCAPNG_SYSDIG_EVENT = 0x204,
    PCAPNG_SYSDIG_EVENT_V2 = 0x216,
    PCAPNG_SYSDIG_LARGE_EVENT = 0x221,
    PCAPNG_CUSTOM = 0xBAD,
    PCAPNG_CUSTOM_NO_COPY = 0x40000BAD,
    PCAPNG_BYTE_ORDER = 0x1A2B3C4D,
    PCAPNG_END_OF_OPTIONS = 0,
    PCAPNG_EPB_FLAGS = 2,
    PCAPNG_IF_TSRESOL = 9,
    PCAPNG_IF_FCSLEN = 13,
    PCAPNG_IF_TSOFFSET = 14
};

enum { CS_MICROSECONDS = 6, CS_NANOSECONDS = 9, CS_LINK_ETHERNET = 1 };

typedef struct {
    int64_t epoch;
    uint32_t snap_length; /* 0: no limit */
    uint16_t link_type;
    uint8_t resolution;
    uint8_t fcs_bytes;
} cs_interface;

#define CS_BYTE_ACCESS(bits)                                                      \
    CS_INLINE uint##bits##_t cs_load##bits(const uint8_t *at, bool big)           \
    {                                                                             \
        uint##bits##_t value;                                                     \
        memcpy(&value, at, sizeof value);                                         \
        return big == CS_BIG_ENDIAN_HOST ? value : __builtin_bswap##bits(value);  \
    }                                                                             \
    CS_INLINE void cs_store##bits(uint8_t *at, uint##bits##_t value, bool big)    \
    {                                                                             \
        value = big == CS_BIG_ENDIAN_HOST ? value : __builtin_bswap##bits(value); \
        memcpy(at, &value, sizeof value);                                         \
    }
CS_BYTE_ACCESS(16)
CS_BYTE_ACCESS(32)
CS_BYTE_ACCESS(64)

#define CS_BIG true
#define CS_LITTLE false

CS_INLINE size_t cs_padded(size_t length)
{
    return (length + 3) & ~(size_t)3;
}

CS_INLINE uint64_t cs_scramble(uint64_t value)
{
    return cs_random_next(&(cs_random){value});
}

/* One seed drives the whole run, so each user of it takes a stream of its own. */
typedef enum {
    CS_STREAM_FRAMES = 1,
    CS_STREAM_PORTS,
    CS_STREAM_ARRIVALS,
    CS_STREAM_CLASSES,
    CS_STREAM_COPIES
} cs_traffic_stream;

CS_INLINE cs_random cs_stream(uint64_t seed, cs_traffic_stream stream)
{
    return (cs_random){cs_scramble(cs_scramble(seed) ^ ((uint64_t)stream << 48))};
}

CS_INLINE uint32_t cs_cells_of(uint32_t length, uint32_t cell_bytes)
{
    return length > cell_bytes ? (length - 1) / cell_bytes + 1 : 1;
}

CS_INLINE bool cs_frame_in_bounds(const cs_batch *batch, size_t packet)
{
    uint64_t offset = batch->offsets[packet];
    return offset <= batch->data_bytes && batch->lengths[packet] <= batch->data_bytes - offset;
}

CS_INLINE const uint32_t *cs_captured_lengths(const cs_batch *batch)
{
    return batch->captured ? batch->captured : batch->lengths;
}

CS_INLINE uint8_t cs_fcs_bytes(const cs_batch *batch, size_t packet)
{
    return batch->fcs_bytes ? batch->fcs_bytes[packet] : 0;
}

CS_INLINE void cs_append_packet(cs_batch *batch, const uint8_t *frame, uint32_t length,
                                uint32_t wire_length, const cs_interface *interface,
                                uint64_t ticks, int64_t time_ns)
{
    size_t packet = batch->count++;
    batch->offsets[packet] = (uint64_t)(frame - batch->data);
    batch->lengths[packet] = length;
    batch->wire_lengths[packet] = wire_length;
    batch->link_types[packet] = interface->link_type;
    batch->times_ns[packet] = time_ns;
    batch->ticks[packet] = ticks;
    batch->epochs[packet] = interface->epoch;
    batch->resolutions[packet] = interface->resolution;
    batch->fcs_bytes[packet] = interface->fcs_bytes;
}

/* Makes a seeded frame at `offset` in the data. At a size that UDP cannot have, it is filler. */
void cs_append_frame(cs_synthesizer *synthesizer, cs_batch *batch, size_t offset, uint32_t size,
                     int64_t time_ns);

#endif
