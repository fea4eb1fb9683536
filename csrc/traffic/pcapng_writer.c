/* Lays packets out as little-endian pcapng, describing each interface before its first packet. */
#include <stdlib.h>

#include "traffic/packets.h"

/* One more starts a new section, which bounds both the table and the search through it. */
enum { SECTION_INTERFACES = 256 };

struct cs_pcapng_writer {
    cs_interface interfaces[SECTION_INTERFACES];
    uint32_t interface_count, interface_limit;
    /* libpcap reads a capture only if all its interfaces have one snapshot length, which every
     * packet fits. So the first batch fixes it, and only a longer packet gets another. */
    uint32_t snap_length;
    bool described;
};

cs_status cs_pcapng_create(cs_pcapng_writer **writer)
{
    *writer = calloc(1, sizeof **writer);
    return *writer ? CS_OK : CS_ERR_NO_MEMORY;
}

void cs_pcapng_destroy(cs_pcapng_writer *writer)
{
    free(writer);
}

CS_INLINE uint8_t *put(uint8_t *out, uint32_t word)
{
    cs_store32(out, word, CS_LITTLE);
    return out + 4;
}

CS_INLINE uint8_t *put_frame(uint8_t *out, const uint8_t *frame, uint32_t length)
{
    put(out + (length & ~3u), 0); /* the padding, or else what the trailer overwrites */
    memcpy(out, frame, length);
    return out + cs_padded(length);
}

/* Writes the type and both copies of the length around a body that ends at `end`. */
CS_INLINE uint8_t *close_block(uint8_t *block, uint32_t type, uint8_t *end)
{
    uint32_t length = (uint32_t)(end - block) + 4;
    put(put(block, type), length);
    return put(end, length);
}

size_t cs_pcapng_section(cs_pcapng_writer *writer, uint8_t *out)
{
    writer->interface_count = 0;
    writer->interface_limit = SECTION_INTERFACES;
    uint8_t *end = put(put(out + 8, PCAPNG_BYTE_ORDER), 1); /* version 1.0 */
    end = put(put(end, UINT32_MAX), UINT32_MAX);            /* the section's length is unknown */
    return (size_t)(close_block(out, PCAPNG_SECTION, end) - out);
}

static uint8_t *describe(cs_pcapng_writer *writer, cs_interface interface, uint8_t *out)
{
    writer->interfaces[writer->interface_count++] = interface;
    writer->described = true;
    uint8_t *end = put(put(out + 8, interface.link_type), interface.snap_length);
    end = put(put(end, PCAPNG_IF_TSRESOL | 1 << 16), interface.resolution);
    if (interface.fcs_bytes) /* in bits, as the format's text has it */
        end = put(put(end, PCAPNG_IF_FCSLEN | 1 << 16), (uint8_t)(8 * interface.fcs_bytes));
    if (interface.epoch) {
        end = put(end, PCAPNG_IF_TSOFFSET | 8 << 16);
        cs_store64(end, (uint64_t)interface.epoch, CS_LITTLE);
        end += 8;
    }
    return close_block(out, PCAPNG_INTERFACE, put(end, PCAPNG_END_OF_OPTIONS));
}

size_t cs_pcapng_finish(cs_pcapng_writer *writer, uint16_t link_type, uint8_t *out)
{
    cs_interface interface = {.link_type = link_type, .resolution = CS_MICROSECONDS};
    return writer->described ? 0 : (size_t)(describe(writer, interface, out) - out);
}

CS_INLINE cs_interface interface_of(const cs_pcapng_writer *writer, const cs_batch *batch,
                                    size_t packet)
{
    uint32_t snap_length = batch->lengths[packet] <= writer->snap_length ? writer->snap_length : 0;
    return (cs_interface){.link_type = batch->link_types[packet],
                          .resolution = batch->resolutions[packet],
                          .fcs_bytes = cs_fcs_bytes(batch, packet),
                          .epoch = batch->epochs[packet],
                          .snap_length = snap_length};
}

CS_INLINE bool carries(const cs_interface *known, cs_interface wanted, uint32_t length)
{
    return known->link_type == wanted.link_type && known->resolution == wanted.resolution &&
           known->epoch == wanted.epoch && known->fcs_bytes == wanted.fcs_bytes &&
           (!known->snap_length || length <= known->snap_length);
}

static uint8_t *timed_packet(cs_pcapng_writer *writer, const cs_batch *batch, size_t packet,
                             cs_interface interface, uint8_t *out)
{
    uint32_t length = batch->lengths[packet], number = 0;
    while (number < writer->interface_count &&
           !carries(&writer->interfaces[number], interface, length))
        number++;
    if (number == writer->interface_limit) {
        out += cs_pcapng_section(writer, out);
        number = 0;
    }
    if (number == writer->interface_count)
        out = describe(writer, interface, out);
    uint64_t ticks = batch->ticks[packet];
    uint8_t *end = put(put(put(out + 8, number), (uint32_t)(ticks >> 32)), (uint32_t)ticks);
    end = put(put(end, length), batch->wire_lengths[packet]);
    end = put_frame(end, batch->data + batch->offsets[packet], length);
    return close_block(out, PCAPNG_ENHANCED_PACKET, end);
}

/* Only a simple block can leave out the time. It takes its link type and its captured length
 * from the section's interface, which must be the only one there. */
static uint8_t *timeless_packet(cs_pcapng_writer *writer, const cs_batch *batch, size_t packet,
                                cs_interface interface, uint8_t *out)
{
    uint32_t length = batch->lengths[packet], wire_length = batch->wire_lengths[packet];
    const cs_interface *first = writer->interfaces;
    if (length < wire_length)
        interface.snap_length = length;
    bool suits = writer->interface_count == 1 && carries(first, interface, length) &&
                 (length == wire_length || first->snap_length == length);
    if (writer->interface_count && !suits)
        out += cs_pcapng_section(writer, out);
    writer->interface_limit = 1;
    if (!writer->interface_count)
        out = describe(writer, interface, out);
    uint8_t *end = put(out + 8, wire_length);
    end = put_frame(end, batch->data + batch->offsets[packet], length);
    return close_block(out, PCAPNG_SIMPLE_PACKET, end);
}

cs_status cs_pcapng_packets(cs_pcapng_writer *writer, const cs_batch *given, const uint8_t *data,
                            const uint8_t *keep, uint8_t *out, size_t room, size_t *written)
{
    cs_batch unpadded = *given, *batch = &unpadded;
    unpadded.data = data ? (uint8_t *)data : given->data;
    unpadded.lengths = given->captured ? given->captured : given->lengths;
    uint64_t most = 0;
    bool huge = false;
    for (size_t packet = 0; packet < batch->count; packet++) {
        if (!cs_frame_in_bounds(batch, packet) || batch->lengths[packet] > CS_MAX_PACKET_BYTES)
            return CS_ERR_ARGUMENT;
        most += batch->lengths[packet] + CS_PCAPNG_OVERHEAD;
        huge |= batch->lengths[packet] > CS_USUAL_SNAP_LENGTH;
    }
    if (most > room)
        return CS_ERR_ARGUMENT;
    uint32_t declared = batch->snap_length;
    if (!writer->described)
        writer->snap_length = huge && !declared ? CS_MAX_PACKET_BYTES : declared;
    uint8_t *end = out;
    for (size_t packet = 0; packet < batch->count; packet++) {
        if (keep && !keep[packet])
            continue;
        cs_interface interface = interface_of(writer, batch, packet);
        uint32_t length = batch->lengths[packet], wire_length = batch->wire_lengths[packet];
        bool fits_simple_block = length == wire_length || (length && length < wire_length);
        if (batch->times_ns[packet] == CS_NO_TIME && fits_simple_block)
            end = timeless_packet(writer, batch, packet, interface, end);
        else
            end = timed_packet(writer, batch, packet, interface, end);
    }
    if (!writer->described && batch->count)
        end = describe(writer, interface_of(writer, batch, 0), end);
    *written = (size_t)(end - out);
    return CS_OK;
}
