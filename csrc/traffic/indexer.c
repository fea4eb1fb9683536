/* Finds the packets of a pcap or pcapng stream in place, however the stream is cut up. */
#include "traffic/indexer.h"

#include <stdlib.h>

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

bool cs_add_interface(cs_indexer *indexer, cursor *in, cs_interface interface)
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
    if (!indexer->described)
        indexer->first = interface;
    indexer->described = true;
    return true;
}

static bool file_header(cs_indexer *indexer, cursor *in)
{
    if (!have(in, 4))
        return false;
    if (cs_is_pcap(in->at))
        return cs_pcap_header(indexer, in);
    if (cs_load32(in->at, CS_BIG) != PCAPNG_SECTION)
        return fail(in, CS_CAPTURE_MAGIC, cs_load32(in->at, CS_BIG));
    indexer->state = IN_PCAPNG;
    return true;
}

cs_index_result cs_index_capture(cs_indexer *indexer, cs_batch *batch, size_t room)
{
    size_t size = batch->data_bytes;
    cursor in = {.at = batch->data, .left = size, .unfetched = size, .room = room, .batch = batch};
    batch->count = 0;
    for (bool going = true; going && wants_more(indexer, &in);) {
        switch (indexer->state) {
        case AT_START: going = file_header(indexer, &in); break;
        case IN_PCAP: going = cs_pcap_records(indexer, &in); break;
        case IN_PCAPNG: going = cs_pcapng_blocks(indexer, &in); break;
        case SKIPPING_BLOCK: going = cs_pcapng_skip(indexer, &in); break;
        }
    }
    in.result.consumed = size - in.left;
    indexer->position += in.result.consumed;
    if (indexer->state == SKIPPING_BLOCK)
        in.result.value = indexer->skipped_length;
    else
        indexer->record = indexer->position;
    in.result.record = indexer->record;
    in.result.frames = indexer->frames;
    in.result.described = indexer->described;
    in.result.link_type = indexer->first.link_type;
    in.result.snap_length = batch->snap_length = indexer->first.snap_length;
    return in.result;
}
