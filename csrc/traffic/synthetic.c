/* Seeded Ethernet/IPv4/UDP frames with right checksums. */
#include <stdlib.h>

#include "traffic/packets.h"

enum { IP_START = 14, UDP_START = 34, PAYLOAD_START = CS_MIN_FRAME_BYTES };
enum { FLOWS = 4096, UDP = 17, DISCARD_PORT = 9, FIRST_DYNAMIC_PORT = 49152 };
enum { IMIX_ROUND = 12, IMIX_LONGEST = 1500 };

static const uint32_t IMIX[IMIX_ROUND] = {64, 64, 64, 64, 64, 64, 64, 576, 576, 576, 576, 1500};

struct cs_synthesizer {
    cs_random random;
    uint32_t size;
    uint32_t deck[IMIX_ROUND];
    uint64_t frames, line_bytes;
};

cs_status cs_synthesizer_create(uint32_t size, uint64_t seed, cs_synthesizer **synthesizer)
{
    if (size && (size < CS_MIN_FRAME_BYTES || size > CS_MAX_FRAME_BYTES))
        return CS_ERR_ARGUMENT;
    cs_synthesizer *made = *synthesizer = calloc(1, sizeof *made);
    if (!made)
        return CS_ERR_NO_MEMORY;
    made->random = cs_stream(seed, CS_STREAM_FRAMES);
    made->size = size;
    memcpy(made->deck, IMIX, sizeof IMIX);
    return CS_OK;
}

void cs_synthesizer_destroy(cs_synthesizer *synthesizer)
{
    free(synthesizer);
}

/* Dealing from a shuffled deck makes the mix exact in every round of twelve. */
static uint32_t deal_imix_size(cs_synthesizer *synthesizer)
{
    uint32_t *deck = synthesizer->deck, dealt = synthesizer->frames % IMIX_ROUND;
    uint32_t picked = dealt + cs_random_below(&synthesizer->random, IMIX_ROUND - dealt);
    uint32_t size = deck[picked];
    deck[picked] = deck[dealt];
    return deck[dealt] = size;
}

/* The Internet checksum may be summed in either byte order, and in words of any width. */
static uint64_t sum_words(const uint8_t *bytes, size_t words)
{
    uint64_t sum = 0;
    for (size_t word = 0; word < words; word++)
        sum += cs_load32(bytes + 4 * word, CS_LITTLE);
    return sum;
}

static uint16_t checksum(uint64_t sum)
{
    while (sum >> 16)
        sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t)~sum;
}

/* One folded product mixes well enough for filler, and is cheaper than cs_random_next. */
CS_INLINE uint64_t filler(uint64_t *counter)
{
    *counter += 0x9E3779B97F4A7C15u;
    cs_u128 product = (cs_u128)*counter * (*counter ^ 0xBF58476D1CE4E5B9u);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Returns the payload's sum for the checksum. */
static uint64_t fill_payload(uint8_t *payload, size_t length, uint64_t counter)
{
    size_t whole = length & ~(size_t)7;
    uint64_t sum = filler(&counter) & (((uint64_t)1 << 8 * (length - whole)) - 1), carries = 0;
    for (size_t at = whole; at < length; at++)
        payload[at] = (uint8_t)(sum >> 8 * (at - whole));
    for (size_t at = 0; at < whole; at += 8) {
        uint64_t word = filler(&counter);
        cs_store64(payload + at, word, CS_LITTLE);
        carries += __builtin_add_overflow(sum, word, &sum);
    }
    return carries + (sum >> 32) + (uint32_t)sum;
}

static void fill_frame(cs_synthesizer *synthesizer, uint8_t *frame, uint32_t size)
{
    uint32_t flow = cs_random_below(&synthesizer->random, FLOWS);
    /* 198.18.0.0/15 is set aside for benchmarks. */
    uint32_t source = 0xC6120001u + flow % 64, destination = 0xC6130001u + flow / 64;
    cs_store16(frame, 0x0200, CS_BIG); /* a locally administered address */
    cs_store32(frame + 2, destination, CS_BIG);
    cs_store16(frame + 6, 0x0200, CS_BIG);
    cs_store32(frame + 8, source, CS_BIG);
    cs_store16(frame + 12, 0x0800, CS_BIG);

    uint8_t *ip = frame + IP_START;
    cs_store32(ip, 0x45000000u | (size - IP_START), CS_BIG);
    cs_store32(ip + 4, (uint32_t)synthesizer->frames << 16 | 0x4000, CS_BIG); /* don't fragment */
    cs_store32(ip + 8, 64u << 24 | UDP << 16, CS_BIG);
    cs_store32(ip + 12, source, CS_BIG);
    cs_store32(ip + 16, destination, CS_BIG);
    cs_store16(ip + 10, checksum(sum_words(ip, 5)), CS_LITTLE);

    uint8_t *udp = frame + UDP_START;
    uint32_t udp_length = size - UDP_START;
    cs_store32(udp, (FIRST_DYNAMIC_PORT + flow) << 16 | DISCARD_PORT, CS_BIG);
    cs_store32(udp + 4, udp_length << 16, CS_BIG);
    uint64_t payload_seed = cs_random_next(&synthesizer->random);
    uint64_t sum = fill_payload(frame + PAYLOAD_START, size - PAYLOAD_START, payload_seed);
    sum += sum_words(ip + 12, 4) + __builtin_bswap32(UDP << 16 | udp_length);
    uint16_t check = checksum(sum);
    cs_store16(udp + 6, check ? check : 0xFFFF, CS_LITTLE); /* zero would mean "none" */
}

void cs_append_frame(cs_synthesizer *synthesizer, cs_batch *batch, size_t offset, uint32_t size,
                     int64_t time_ns)
{
    const cs_interface line = {.link_type = CS_LINK_ETHERNET, .resolution = CS_NANOSECONDS};
    uint8_t *frame = batch->data + offset;
    if (size >= CS_MIN_FRAME_BYTES && size <= CS_MAX_FRAME_BYTES)
        fill_frame(synthesizer, frame, size);
    else
        fill_payload(frame, size, cs_random_next(&synthesizer->random));
    cs_append_packet(batch, frame, size, size, &line, (uint64_t)time_ns, time_ns);
    synthesizer->frames++;
}

size_t cs_synthesize(cs_synthesizer *synthesizer, cs_batch *batch, size_t room)
{
    size_t used = 0, longest = synthesizer->size ? synthesizer->size : IMIX_LONGEST;
    batch->count = 0;
    while (batch->count < room && batch->data_bytes - used >= longest) {
        uint32_t size = synthesizer->size ? synthesizer->size : deal_imix_size(synthesizer);
        uint64_t time = synthesizer->line_bytes * 8 / 10; /* back to back at 10 Gbit/s */
        cs_append_frame(synthesizer, batch, used, size, (int64_t)time);
        synthesizer->line_bytes += cs_wire_bytes(size, CS_FRAMING_ETHERNET);
        used += size;
    }
    return used;
}
