/* What the pcap and pcapng halves of the indexer share. */
#ifndef CS_INDEXER_H
#define CS_INDEXER_H

#include "traffic/links.h"

#define BILLION 1000000000

typedef enum { AT_START, IN_PCAP, IN_PCAPNG, SKIPPING_BLOCK } indexer_state;

struct cs_indexer {
    indexer_state state;
    bool big;
    uint64_t position, record, frames;
    bool described;
    cs_interface first, *interfaces;
    uint32_t interface_count, interface_room;
    uint32_t pcap_record_header, pcap_minor_version;
    uint32_t skipped_length, skip_left; /* skip_left leaves out the block's trailer */
};

/* The unread bytes of one call. Each step below returns false to end the call. */
typedef struct {
    uint8_t *at;
    size_t left, unfetched; /* both count back from the end of the data */
    size_t room;
    cs_batch *batch;
    cs_index_result result;
} cursor;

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

/* Each header says where the next is, so without this every one is a cache miss. */
CS_INLINE void prefetch(cursor *in)
{
    enum { AHEAD = 2048, LINE = 64 };
    for (; in->unfetched >= LINE && in->unfetched + AHEAD > in->left; in->unfetched -= LINE)
        __builtin_prefetch(in->at + in->left - in->unfetched);
}

/* Whether to read another record. With no room, that is until there is an interface. */
CS_INLINE bool wants_more(const cs_indexer *indexer, const cursor *in)
{
    return in->batch->count < in->room || (!in->room && !indexer->described);
}

CS_INLINE void found_packet(cs_indexer *indexer, cursor *in, size_t offset, uint32_t length,
                            uint32_t wire_length, const cs_interface *interface, uint64_t ticks,
                            int64_t time_ns)
{
    if (indexer->big)
        cs_make_little_endian(in->at + offset, length, interface->link_type);
    in->batch->numbers[in->batch->count] = ++indexer->frames;
    cs_append_packet(in->batch, in->at + offset, length, wire_length, interface, ticks, time_ns);
}

bool cs_add_interface(cs_indexer *indexer, cursor *in, cs_interface interface);
bool cs_is_pcap(const uint8_t *magic);
bool cs_pcap_header(cs_indexer *indexer, cursor *in);
/* These two go on until the batch is full or the state changes. */
bool cs_pcap_records(cs_indexer *indexer, cursor *in);
bool cs_pcapng_blocks(cs_indexer *indexer, cursor *in);
bool cs_pcapng_skip(cs_indexer *indexer, cursor *in);

#endif
