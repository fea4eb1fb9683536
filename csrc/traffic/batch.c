/* A batch's columns, and packets that the capture cut short. */
#include "switch/link.h"
#include "traffic/links.h"

static void *take(char **memory, size_t bytes)
{
    void *taken = *memory;
    *memory += bytes;
    return taken;
}

void cs_batch_lay_out(cs_batch *batch, void *memory, size_t room, unsigned extras)
{
    char *next = memory;
#define COLUMN(name) take(&next, room * sizeof *batch->name)
    /* The widest come first, which keeps each aligned. */
    batch->offsets = COLUMN(offsets);
    batch->times_ns = COLUMN(times_ns);
    batch->ticks = COLUMN(ticks);
    batch->epochs = COLUMN(epochs);
    batch->numbers = extras & CS_WITH_NUMBERS ? COLUMN(numbers) : NULL;
    batch->lengths = COLUMN(lengths);
    batch->wire_lengths = COLUMN(wire_lengths);
    batch->captured = extras & CS_WITH_CAPTURED ? COLUMN(captured) : NULL;
    batch->link_types = COLUMN(link_types);
    batch->resolutions = COLUMN(resolutions);
    batch->fcs_bytes = COLUMN(fcs_bytes);
#undef COLUMN
}

size_t cs_count_sliced(const cs_batch *batch)
{
    const uint32_t *captured = cs_captured_lengths(batch);
    size_t sliced = 0;
    for (size_t packet = 0; packet < batch->count; packet++)
        sliced += captured[packet] < batch->wire_lengths[packet];
    return sliced;
}

uint64_t cs_batch_bytes(const cs_batch *batch)
{
    uint64_t bytes = 0;
    for (size_t packet = 0; packet < batch->count; packet++)
        bytes += batch->lengths[packet];
    return bytes;
}

void cs_batch_wire_bytes(const cs_batch *batch, bool fcs, uint32_t *wire_bytes)
{
    for (size_t packet = 0; packet < batch->count; packet++) {
        cs_link_layer link = {.header_bytes = CS_FRAMING_BARE};
        if (batch->link_types[packet] != CS_LINK_ETHERNET)
            link = cs_find_link_layer(batch->data + batch->offsets[packet],
                                      cs_captured_lengths(batch)[packet], batch->link_types[packet]);
        int32_t trailer = cs_fcs_bytes(batch, packet);
        if (!trailer && (fcs || link.ends_in_fcs))
            trailer = -CS_FRAMING_WITH_FCS;
        int32_t framing = CS_FRAMING_BARE - (int32_t)link.header_bytes - trailer;
        wire_bytes[packet] = (uint32_t)cs_link_bytes(batch->lengths[packet], framing);
    }
}

size_t cs_pad_batch(const cs_batch *batch, size_t first, cs_batch *padded, size_t room)
{
    size_t used = 0;
    padded->count = 0;
    padded->snap_length = batch->snap_length;
    for (size_t packet = first; packet < batch->count && padded->count < room; packet++) {
        uint32_t captured = batch->lengths[packet], wire_length = batch->wire_lengths[packet];
        uint32_t length = captured > wire_length ? captured : wire_length;
        if (length > CS_MAX_PACKET_BYTES || length > padded->data_bytes - used ||
            !cs_frame_in_bounds(batch, packet))
            break;
        uint8_t *frame = padded->data + used;
        memcpy(frame, batch->data + batch->offsets[packet], captured);
        memset(frame + captured, 0, length - captured);
        padded->captured[padded->count] = captured;
        padded->numbers[padded->count] = batch->numbers ? batch->numbers[packet] : packet + 1;
        cs_interface interface = {.link_type = batch->link_types[packet],
                                  .resolution = batch->resolutions[packet],
                                  .fcs_bytes = cs_fcs_bytes(batch, packet),
                                  .epoch = batch->epochs[packet]};
        cs_append_packet(padded, frame, length, wire_length, &interface, batch->ticks[packet],
                         batch->times_ns[packet]);
        used += length;
    }
    return used;
}
