/* Properties that hold for any bytes at all. The C test and the fuzzer both call them. */
#ifndef CS_CAPTURE_CHECKS_H
#define CS_CAPTURE_CHECKS_H

#include "tests/check.h"
#include "traffic/links.h"

enum { ROOM = 5 }; /* small, so that batches often fill up */

typedef struct {
    uint64_t offsets[ROOM], ticks[ROOM], numbers[ROOM];
    int64_t times_ns[ROOM], epochs[ROOM];
    uint32_t lengths[ROOM], wire_lengths[ROOM];
    uint16_t link_types[ROOM];
    uint8_t resolutions[ROOM], fcs_bytes[ROOM];
} columns;

typedef struct {
    uint64_t packets, digest, record;
    cs_capture_fault fault;
} summary;

static cs_batch batch_over(columns *in, uint8_t *data, size_t bytes)
{
    return (cs_batch){data, bytes, 0, in->offsets, in->lengths, in->wire_lengths, in->link_types,
                      in->times_ns, in->ticks, in->resolutions, in->epochs, NULL, in->numbers, 0,
                      in->fcs_bytes};
}

/* With no byte to spare, so that a sanitizer sees any read past the end. */
static uint8_t *exact_copy(const uint8_t *bytes, size_t size)
{
    uint8_t *copy = malloc(size ? size : 1);
    CHECK(copy);
    return memcpy(copy, bytes, size);
}

static void parse_as_every_link_type(const uint8_t *bytes, size_t length)
{
    uint8_t *frame = exact_copy(bytes, length);
    for (uint16_t link_type = 0; link_type <= LINK_COOKED_V2; link_type++) {
        cs_headers found = cs_find_headers(frame, length, link_type);
        CHECK(found.ip <= length && found.vlan <= length);
        cs_batch one = {.data = frame,
                        .offsets = &(uint64_t){0},
                        .lengths = &(uint32_t){(uint32_t)length},
                        .link_types = &link_type};
        CHECK(cs_destination_of(&one, 0).length <= length);
        if (found.ip < length || found.vlan < length) {
            uint64_t hash;
            CHECK(cs_find_link_layer(frame, length, link_type).header_bytes <= length);
            uint8_t by_dscp = 0, by_pcp = 0;
            CHECK(!cs_flow_hash(frame, length, link_type, 0, &hash) || length - found.ip >= 20);
            cs_header_class(frame, length, link_type, CS_CLASS_BY_DSCP, &by_dscp);
            cs_header_class(frame, length, link_type, CS_CLASS_BY_PCP, &by_pcp);
            CHECK(by_dscp < CS_TRAFFIC_CLASSES && by_pcp < CS_TRAFFIC_CLASSES);
        }
        cs_make_little_endian(frame, length, link_type);
        memcpy(frame, bytes, length);
    }
    free(frame);
}

/* Any eight bytes are a time. The mended times start at 0 and never go back. */
static void check_clock(const uint8_t *bytes, size_t size)
{
    size_t count = size / sizeof(int64_t);
    int64_t *times = (int64_t *)exact_copy(bytes, count * sizeof *times);
    cs_clock clock = {0};
    cs_steady_times(&clock, times, count, 0);
    for (size_t packet = 0; packet < count; packet++)
        CHECK(packet ? times[packet] >= times[packet - 1] : times[0] == 0);
    CHECK(clock.steps <= count);
    free(times);
}

/* Each padded frame is its captured bytes, and then zeros up to its length on the wire. */
static void check_padding(const cs_batch *batch)
{
    uint8_t data[2048];
    uint32_t captured[ROOM];
    columns rows;
    cs_batch padded = batch_over(&rows, data, sizeof data);
    padded.captured = captured;
    CHECK(cs_pad_batch(batch, 0, &padded, ROOM) == cs_batch_bytes(&padded));
    for (size_t packet = 0; packet < padded.count; packet++) {
        const uint8_t *frame = data + rows.offsets[packet];
        uint32_t kept = batch->lengths[packet], length = rows.lengths[packet];
        CHECK(captured[packet] == kept && length >= batch->wire_lengths[packet]);
        CHECK(!memcmp(frame, batch->data + batch->offsets[packet], kept));
        CHECK(length == kept || (!frame[kept] && !frame[length - 1]));
    }
}

static void summarise(const cs_batch *batch, summary *found)
{
    for (size_t packet = 0; packet < batch->count; packet++) {
        CHECK(cs_frame_in_bounds(batch, packet));
        const uint8_t *frame = batch->data + batch->offsets[packet];
        uint64_t fields[] = {batch->lengths[packet],     batch->wire_lengths[packet],
                             batch->link_types[packet],  (uint64_t)batch->times_ns[packet],
                             batch->ticks[packet],       (uint64_t)batch->epochs[packet],
                             batch->resolutions[packet]};
        for (size_t field = 0; field < sizeof fields / sizeof *fields; field++)
            found->digest = cs_scramble(found->digest ^ fields[field]);
        for (size_t at = 0; at < batch->lengths[packet]; at++)
            found->digest = found->digest * 31 + frame[at];
        found->packets++;
    }
}

typedef struct {
    cs_pcapng_writer *writer;
    uint8_t *bytes;
    size_t size;
} output;

static output start_output(void)
{
    output out = {.bytes = malloc(CS_PCAPNG_OVERHEAD)};
    CHECK(out.bytes && cs_pcapng_create(&out.writer) == CS_OK);
    out.size = cs_pcapng_section(out.writer, out.bytes);
    return out;
}

static void append_output(output *out, const cs_batch *batch)
{
    size_t room = 0, written;
    for (size_t packet = 0; packet < batch->count; packet++)
        room += batch->lengths[packet] + CS_PCAPNG_OVERHEAD;
    CHECK((out->bytes = realloc(out->bytes, out->size + room)));
    uint8_t *end = out->bytes + out->size;
    CHECK(!cs_pcapng_packets(out->writer, batch, NULL, NULL, end, room, &written));
    CHECK(written <= room);
    out->size += written;
}

static void free_output(output *out)
{
    cs_pcapng_destroy(out->writer);
    free(out->bytes);
}

static cs_index_result read_header(cs_indexer *indexer, const uint8_t *bytes, size_t size)
{
    columns rows;
    cs_batch batch = batch_over(&rows, exact_copy(bytes, size), size);
    cs_index_result result = cs_index_capture(indexer, &batch, 0);
    CHECK(!batch.count && (result.described || result.fault || result.needed));
    cs_indexer_pick_variant(indexer, batch.data + result.consumed, size - result.consumed, true);
    free(batch.data);
    return result;
}

/* Hands the indexer `window` bytes at a time, or as many as it asks for. */
static summary read_capture(const uint8_t *bytes, size_t size, size_t window, output *out)
{
    cs_indexer *indexer;
    CHECK(cs_indexer_create(&indexer) == CS_OK);
    summary found = {0};
    cs_index_result result = read_header(indexer, bytes, size);
    for (size_t at = result.consumed; !result.fault && result.needed <= size - at;) {
        size_t given = result.needed > window ? result.needed : window;
        given = given < size - at ? given : size - at;
        columns rows;
        cs_batch batch = batch_over(&rows, exact_copy(bytes + at, given), given);
        result = cs_index_capture(indexer, &batch, ROOM);
        CHECK(result.consumed <= given && result.record <= at + result.consumed);
        CHECK(result.fault || batch.count == ROOM || result.needed > given - result.consumed);
        summarise(&batch, &found);
        if (out && batch.count)
            append_output(out, &batch);
        if (out)
            check_padding(&batch);
        free(batch.data);
        at += result.consumed;
    }
    found.record = result.record;
    found.fault = result.fault;
    cs_indexer_destroy(indexer);
    return found;
}

/* Where the input is cut makes no difference, and what is written reads back the same. */
static summary check_capture(const uint8_t *bytes, size_t size)
{
    output out = start_output();
    summary whole = read_capture(bytes, size, size, &out);
    summary pieces = read_capture(bytes, size, 1, NULL);
    CHECK(pieces.packets == whole.packets && pieces.digest == whole.digest);
    CHECK(pieces.record == whole.record && pieces.fault == whole.fault);
    summary copy = read_capture(out.bytes, out.size, 4096, NULL);
    CHECK(copy.packets == whole.packets && copy.digest == whole.digest);
    CHECK(copy.record == out.size && !copy.fault);
    free_output(&out);
    return whole;
}

#endif
