/* The blocks of a pcapng capture. */
#include "traffic/indexer.h"

/* A block that must be held whole: the longest packet, with room for its options. */
enum { MAX_HELD_BLOCK = CS_MAX_PACKET_BYTES + (1 << 20) };

/* Rounded down, and clamped to what int64 holds without becoming CS_NO_TIME. */
CS_INLINE int64_t nanoseconds(const cs_interface *interface, uint64_t ticks)
{
    cs_u128 scaled = ticks;
    unsigned digits = interface->resolution;
    if (!interface->epoch && digits == CS_NANOSECONDS && ticks <= INT64_MAX)
        return (int64_t)ticks;
    if (!interface->epoch && digits == CS_MICROSECONDS && ticks <= INT64_MAX / 1000)
        return (int64_t)ticks * 1000;
    if (digits & 0x80) {
        scaled = (scaled * BILLION) >> (digits & 0x7F);
    } else {
        for (; digits < CS_NANOSECONDS; digits++)
            scaled *= 10;
        for (; digits > CS_NANOSECONDS && scaled; digits--)
            scaled = (uint64_t)scaled / 10;
    }
    cs_i128 time = (cs_i128)scaled + (cs_i128)interface->epoch * BILLION;
    return time > INT64_MAX ? INT64_MAX : time < -INT64_MAX ? -INT64_MAX : (int64_t)time;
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
    indexer->record = indexer->position + (uint64_t)(in->at - in->batch->data);
    indexer->skipped_length = length;
    indexer->skip_left = length - 4;
    return true;
}

bool cs_pcapng_skip(cs_indexer *indexer, cursor *in)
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
        else if (code == PCAPNG_IF_FCSLEN && size == 1) /* some writers count bits, some bytes */
            interface.fcs_bytes = option[4] < 8 ? option[4] : option[4] / 8;
        else if (code == PCAPNG_IF_TSOFFSET && size == 8)
            interface.epoch = (int64_t)cs_load64(option + 4, big);
        option += 4 + cs_padded(size);
    }
    return cs_add_interface(indexer, in, interface) && advance(in, length);
}

CS_INLINE bool packet_fits(cursor *in, uint32_t captured, uint32_t length, uint32_t framing)
{
    if (captured > CS_MAX_PACKET_BYTES)
        return fail(in, CS_CAPTURE_TOO_LONG, captured);
    if (!length_is_legal(in, length, framing))
        return false;
    return captured <= length - framing || fail(in, CS_CAPTURE_OVERRUN, captured);
}

/* A packet's flags may give its FCS. Nothing else needs its options, so damaged ones are let be. */
static uint8_t flagged_fcs_bytes(const uint8_t *option, const uint8_t *end, bool big)
{
    while (end - option >= 8 && cs_load16(option, big) != PCAPNG_END_OF_OPTIONS) {
        size_t size = cs_load16(option + 2, big);
        if (cs_load16(option, big) == PCAPNG_EPB_FLAGS && size == 4)
            return cs_load32(option + 4, big) >> 5 & 15;
        if (size > (size_t)(end - option) - 4)
            break;
        option += 4 + cs_padded(size);
    }
    return 0;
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
    uint8_t fcs_bytes = flagged_fcs_bytes(in->at + 28 + cs_padded(captured), in->at + length - 4, big);
    if (fcs_bytes)
        in->batch->fcs_bytes[in->batch->count - 1] = fcs_bytes;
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

bool cs_pcapng_blocks(cs_indexer *indexer, cursor *in)
{
    while (indexer->state == IN_PCAPNG && wants_more(indexer, in)) {
        prefetch(in);
        if (!pcapng_block(indexer, in))
            return false;
    }
    return true;
}
