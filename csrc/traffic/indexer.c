/* Finds the packets of a pcap or pcapng stream in place, however the stream is cut up. */
#include <stdlib.h>

#include "traffic/packets.h"

#define PCAP_MICROSECONDS 0xA1B2C3D4u
#define PCAP_NANOSECONDS 0xA1B23C4Du
#define PCAP_MODIFIED 0xA1B2CD34u /* eight more bytes in each record header */
#define BILLION 1000000000

/* A block that must be held whole: the longest packet, with room for its options. */
enum { MAX_HELD_BLOCK = CS_MAX_PACKET_BYTES + (1 << 20) };

typedef enum { AT_START, IN_PCAP, IN_PCAPNG, SKIPPING_BLOCK } indexer_state;

struct cs_indexer {
    indexer_state state;
    bool big;
    uint64_t position, record, frames;
    cs_interface *interfaces;
    uint32_t interface_count, interface_room;
    uint32_t pcap_record_header, pcap_minor_version;
    uint32_t skipped_length, skip_left; /* skip_left leaves out the block's trailer */
};

/* The unread bytes of one call. Each step below returns false to end the call. */
typedef struct {
    const uint8_t *at;
    size_t left;
    cs_batch *batch;
    cs_index_result result;
} cursor;

cs_status cs_indexer_create(cs_indexer **indexer)
{
    *indexer = calloc(1, sizeof **indexer);
    return *indexer ? CS_OK : CS_ERR_NO_MEMORY;
}

void cs_indexer_destroy(cs_indexer *indexer)
{
    if (indexer)
        free(indexer->interfaces);
    free(indexer);
}

CS_INLINE bool have(cursor *in, size_t bytes)
{
    if (in->left >= bytes)
        return true;
    in->result.needed = bytes;
    return false;
}

CS_INLINE bool advance(cursor *in, size_t bytes)
{
    in->at += bytes;
    in->left -= bytes;
    return true;
}

CS_INLINE bool fail(cursor *in, cs_capture_fault fault, uint64_t value)
{
    in->result.fault = fault;
    in->result.value = value;
    return false;
}

/* Rounded down, and clamped to what int64 holds without becoming CS_NO_TIME. */
CS_INLINE int64_t nanoseconds(const cs_interface *interface, uint64_t ticks)
{
    cs_u128 scaled = ticks;
    unsigned digits = interface->resolution;
    if (digits & 0x80) {
        scaled = (scaled * BILLION) >> (digits & 0x7F);
    } else if (digits == CS_MICROSECONDS) {
        scaled *= 1000;
    } else {
        for (; digits < CS_NANOSECONDS; digits++)
            scaled *= 10;
        for (; digits > CS_NANOSECONDS && scaled; digits--)
            scaled = (uint64_t)scaled / 10;
    }
    cs_i128 time = (cs_i128)scaled + (cs_i128)interface->epoch * BILLION;
    return time > INT64_MAX ? INT64_MAX : time < -INT64_MAX ? -INT64_MAX : (int64_t)time;
}

CS_INLINE void found_packet(cs_indexer *indexer, cursor *in, size_t offset, uint32_t length,
                            uint32_t wire_length, const cs_interface *interface, uint64_t ticks,
                            int64_t time_ns)
{
    in->batch->numbers[in->batch->count] = ++indexer->frames;
    cs_append_packet(in->batch, in->at + offset, length, wire_length, interface, ticks, time_ns);
}

static bool add_interface(cs_indexer *indexer, cursor *in, cs_interface interface)
{
    if (indexer->interface_count == CS_MAX_INTERFACES)
        return fail(in, CS_CAPTURE_INTERFACE_LIMIT, CS_MAX_INTERFACES);
    if (indexer->interface_count == indexer->interface_room) {
        uint32_t room = indexer->interface_room ? 2 * indexer->interface_room : 4;
        cs_interface *grown = realloc(indexer->interfaces, room * sizeof *grown);
        if (!grown)
            return fail(in, CS_CAPTURE_NO_MEMORY, 0);
        indexer->interfaces = grown;
        indexer->interface_room = room;
    }
    indexer->interfaces[indexer->interface_count++] = interface;
    return true;
}

static bool is_pcap_magic(uint32_t magic)
{
    return magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS || magic == PCAP_MODIFIED;
}

static bool file_header(cs_indexer *indexer, cursor *in)
{
    if (!have(in, 4))
        return false;
    bool big = is_pcap_magic(cs_load32(in->at, CS_BIG));
    uint32_t magic = cs_load32(in->at, big);
    if (magic == PCAPNG_SECTION) {
        indexer->state = IN_PCAPNG;
        return true;
    }
    if (!is_pcap_magic(magic))
        return fail(in, CS_CAPTURE_MAGIC, magic);
    if (!have(in, CS_CAPTURE_HEADER_BYTES))
        return false;
    if (cs_load16(in->at + 4, big) != 2)
        return fail(in, CS_CAPTURE_VERSION, cs_load16(in->at + 4, big));
    cs_interface interface = {
        .link_type = (uint16_t)cs_load32(in->at + 20, big), /* the upper half describes the FCS */
        .resolution = magic == PCAP_NANOSECONDS ? CS_NANOSECONDS : CS_MICROSECONDS};
    if (!add_interface(indexer, in, interface))
        return false;
    indexer->state = IN_PCAP;
    indexer->big = big;
    indexer->pcap_minor_version = cs_load16(in->at + 6, big);
    indexer->pcap_record_header = magic == PCAP_MODIFIED ? 24 : 16;
    return advance(in, CS_CAPTURE_HEADER_BYTES);
}

static bool pcap_record(cs_indexer *indexer, cursor *in)
{
    size_t header = indexer->pcap_record_header;
    if (!have(in, header))
        return false;
    bool big = indexer->big;
    uint32_t length = cs_load32(in->at + 8, big), wire_length = cs_load32(in->at + 12, big);
    /* The two lengths changed places during version 2.3. */
    if (indexer->pcap_minor_version < 3 ||
        (indexer->pcap_minor_version == 3 && length > wire_length)) {
        uint32_t first = length;
        length = wire_length;
        wire_length = first;
    }
    if (length > CS_MAX_PACKET_BYTES)
        return fail(in, CS_CAPTURE_TOO_LONG, length);
    if (!have(in, header + length))
        return false;
    const cs_interface *interface = indexer->interfaces;
    uint64_t per_second = interface->resolution == CS_NANOSECONDS ? BILLION : 1000000;
    uint64_t ticks = cs_load32(in->at, big) * per_second + cs_load32(in->at + 4, big);
    found_packet(indexer, in, header, length, wire_length, interface, ticks,
                 nanoseconds(interface, ticks));
    return advance(in, header + length);
}

CS_INLINE bool length_is_legal(cursor *in, uint32_t length, uint32_t shortest)
{
    return (length >= shortest && length % 4 == 0) || fail(in, CS_CAPTURE_BLOCK_LENGTH, length);
}

CS_INLINE bool trailer_matches(const cs_indexer *indexer, cursor *in, size_t offset,
                               uint32_t length)
{
    if (!have(in, offset + 4))
        return false;
    return cs_load32(in->at + offset, indexer->big) == length ||
           fail(in, CS_CAPTURE_TRAILER, length);
}

CS_INLINE bool hold_block(const cs_indexer *indexer, cursor *in, uint32_t length,
                          uint32_t shortest)
{
    if (length > MAX_HELD_BLOCK)
        return fail(in, CS_CAPTURE_TOO_LONG, length);
    return length_is_legal(in, length, shortest) &&
           trailer_matches(indexer, in, length - 4, length);
}

static bool start_skipping(cs_indexer *indexer, cursor *in, uint32_t length, uint32_t shortest)
{
    if (!length_is_legal(in, length, shortest))
        return false;
    indexer->state = SKIPPING_BLOCK;
    indexer->skipped_length = length;
    indexer->skip_left = length - 4;
    return true;
}

static bool skip_block(cs_indexer *indexer, cursor *in)
{
    uint32_t bytes = in->left < indexer->skip_left ? (uint32_t)in->left : indexer->skip_left;
    indexer->skip_left -= bytes;
    advance(in, bytes);
    if (!trailer_matches(indexer, in, 0, indexer->skipped_length))
        return false;
    indexer->state = IN_PCAPNG;
    return advance(in, 4);
}

static bool section_block(cs_indexer *indexer, cursor *in)
{
    if (!have(in, CS_CAPTURE_HEADER_BYTES))
        return false;
    bool big = cs_load32(in->at + 8, CS_BIG) == PCAPNG_BYTE_ORDER;
    if (cs_load32(in->at + 8, big) != PCAPNG_BYTE_ORDER)
        return fail(in, CS_CAPTURE_BYTE_ORDER, cs_load32(in->at + 8, CS_BIG));
    if (cs_load16(in->at + 12, big) != 1)
        return fail(in, CS_CAPTURE_VERSION, cs_load16(in->at + 12, big));
    indexer->big = big;
    indexer->interface_count = 0;
    return start_skipping(indexer, in, cs_load32(in->at + 4, big), 28);
}

static bool interface_block(cs_indexer *indexer, cursor *in, uint32_t length)
{
    if (!hold_block(indexer, in, length, 20))
        return false;
    bool big = indexer->big;
    cs_interface interface = {.link_type = cs_load16(in->at + 8, big),
                              .snap_length = cs_load32(in->at + 12, big),
                              .resolution = CS_MICROSECONDS};
    const uint8_t *option = in->at + 16, *end = in->at + length - 4;
    while (option < end && cs_load16(option, big) != PCAPNG_END_OF_OPTIONS) {
        uint16_t code = cs_load16(option, big), size = cs_load16(option + 2, big);
        if (size > end - option - 4)
            return fail(in, CS_CAPTURE_OPTION, code);
        if (code == PCAPNG_IF_TSRESOL && size == 1)
            interface.resolution = option[4];
        else if (code == PCAPNG_IF_TSOFFSET && size == 8)
            interface.epoch = (int64_t)cs_load64(option + 4, big);
        option += 4 + cs_padded(size);
    }
    return add_interface(indexer, in, interface) && advance(in, length);
}

CS_INLINE bool packet_fits(cursor *in, uint32_t captured, uint32_t length, uint32_t framing)
{
    if (captured > CS_MAX_PACKET_BYTES)
        return fail(in, CS_CAPTURE_TOO_LONG, captured);
    if (!length_is_legal(in, length, framing))
        return false;
    return captured <= length - framing || fail(in, CS_CAPTURE_OVERRUN, captured);
}

/* The obsolete block differs from the enhanced one only in the width of its interface number. */
static bool packet_block(cs_indexer *indexer, cursor *in, uint32_t length, bool obsolete)
{
    if (!length_is_legal(in, length, 32) || !have(in, 28))
        return false;
    bool big = indexer->big;
    uint32_t captured = cs_load32(in->at + 20, big);
    if (!packet_fits(in, captured, length, 32) || !hold_block(indexer, in, length, 32))
        return false;
    uint32_t number = obsolete ? cs_load16(in->at + 8, big) : cs_load32(in->at + 8, big);
    if (number >= indexer->interface_count)
        return fail(in, CS_CAPTURE_INTERFACE, number);
    const cs_interface *interface = &indexer->interfaces[number];
    uint64_t ticks = (uint64_t)cs_load32(in->at + 12, big) << 32 | cs_load32(in->at + 16, big);
    found_packet(indexer, in, 28, captured, cs_load32(in->at + 24, big), interface,
                 ticks, nanoseconds(interface, ticks));
    return advance(in, length);
}

static bool simple_packet_block(cs_indexer *indexer, cursor *in, uint32_t length)
{
    if (!indexer->interface_count)
        return fail(in, CS_CAPTURE_INTERFACE, 0);
    if (!have(in, 12))
        return false;
    const cs_interface *interface = indexer->interfaces;
    uint32_t wire_length = cs_load32(in->at + 8, indexer->big), snap = interface->snap_length;
    uint32_t captured = snap && snap < wire_length ? snap : wire_length;
    if (!packet_fits(in, captured, length, 16) || !hold_block(indexer, in, length, 16))
        return false;
    found_packet(indexer, in, 12, captured, wire_length, interface, 0, CS_NO_TIME);
    return advance(in, length);
}

static bool pcapng_block(cs_indexer *indexer, cursor *in)
{
    if (!have(in, 8))
        return false;
    uint32_t type = cs_load32(in->at, indexer->big), length = cs_load32(in->at + 4, indexer->big);
    switch (type) {
    case PCAPNG_ENHANCED_PACKET:
    case PCAPNG_OBSOLETE_PACKET:
        return packet_block(indexer, in, length, type == PCAPNG_OBSOLETE_PACKET);
    case PCAPNG_SIMPLE_PACKET: return simple_packet_block(indexer, in, length);
    case PCAPNG_INTERFACE: return interface_block(indexer, in, length);
    case PCAPNG_SECTION: return section_block(indexer, in);
    case PCAPNG_JOURNAL_ENTRY:
    case PCAPNG_SYSDIG_EVENT:
    case PCAPNG_SYSDIG_EVENT_V2:
    case PCAPNG_SYSDIG_LARGE_EVENT:
    case PCAPNG_CUSTOM:
    case PCAPNG_CUSTOM_NO_COPY:
        indexer->frames++; /* no packet, but Wireshark gives it a number */
        return start_skipping(indexer, in, length, 12);
    default: return start_skipping(indexer, in, length, 12);
    }
}

cs_index_result cs_index_capture(cs_indexer *indexer, cs_batch *batch, size_t room)
{
    cursor in = {.at = batch->data, .left = batch->data_bytes, .batch = batch};
    enum { PREFETCH_BYTES = 2048 };
    size_t fetched = 0;
    batch->count = 0;
    for (bool going = true; going && batch->count < room;) {
        /* Each header says where the next is, so without this every one is a cache miss. */
        size_t used = batch->data_bytes - in.left;
        for (fetched = fetched > used ? fetched : used;
             fetched < used + PREFETCH_BYTES && fetched < batch->data_bytes; fetched += 64)
            __builtin_prefetch(batch->data + fetched);
        switch (indexer->state) {
        case AT_START: going = file_header(indexer, &in); break;
        case IN_PCAP: going = pcap_record(indexer, &in); break;
        case IN_PCAPNG: going = pcapng_block(indexer, &in); break;
        case SKIPPING_BLOCK: going = skip_block(indexer, &in); break;
        }
        if (indexer->state != SKIPPING_BLOCK)
            indexer->record = indexer->position + (batch->data_bytes - in.left);
    }
    in.result.consumed = batch->data_bytes - in.left;
    in.result.record = indexer->record;
    in.result.frames = indexer->frames;
    if (indexer->state == SKIPPING_BLOCK)
        in.result.value = indexer->skipped_length;
    indexer->position += in.result.consumed;
    return in.result;
}
