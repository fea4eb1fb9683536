/* A buffer's life, its slot, and what it reports. */
#include "memory/buffer.h"

#include "codec/codec.h"
#include "memory/sizes.h"
#include "memory/timing.h"

enum {
    MIN_WINDOW = 64,
    BACKLOG_PER_WRITE = 4, /* waiting cells for which reading ahead gives up one write's ports */
    ALWAYS_TIMED_SLOTS = 64,
    TIMED_EVERY = 31 /* a prime, to stay out of step with periodic traffic */
};

static cs_status assemble(cs_buffer *buffer, uint32_t read_ahead)
{
    cs_buffer_config *config = &buffer->config;
    cs_status status = cs_placer_init(&buffer->placer, config);
    if (status == CS_OK)
        status = cs_codec_create(config->n, config->k, config->matrix,
                                 config->kernel ? config->kernel : cs_kernel_for_light_use(),
                                 &buffer->codec);
    if (status == CS_OK)
        status = cs_bank_create_sparse(config->units, config->depth, cs_word_bytes(config),
                                       config->memory, &buffer->bank);
    if (status != CS_OK)
        return status;
    config->kernel = cs_codec_kernel(buffer->codec);
    cs_checksummer_init(&buffer->summer);
    const cs_checksummer *summer = config->checksum ? &buffer->summer : NULL;
    cs_random seeds = {config->seed};
    uint64_t plan_seed = cs_random_next(&seeds), fault_seed = cs_random_next(&seeds);
    uint32_t window = (config->units > MIN_WINDOW ? config->units : MIN_WINDOW) * read_ahead;
    if (!cs_words_init(&buffer->words, buffer->bank, config->units, config->depth) ||
        !cs_cells_init(&buffer->cells, config, &buffer->words, &buffer->placer) ||
        !cs_packets_init(&buffer->packets, &buffer->cells) ||
        !cs_requests_init(&buffer->requests, &buffer->packets, window) ||
        !cs_writer_init(&buffer->writer, config, &buffer->cells, buffer->bank, &buffer->placer,
                        buffer->codec, summer, fault_seed) ||
        !CS_ALLOCATE(buffer->deliveries, window))
        return CS_ERR_NO_MEMORY;
    return cs_reader_init(&buffer->reader, config, &buffer->requests, buffer->bank, buffer->codec,
                          summer, plan_seed);
}

cs_status cs_buffer_create_for(const cs_buffer_config *config, const cs_switch_config *owner,
                               cs_buffer **result)
{
    if (!config || !result)
        return CS_ERR_ARGUMENT;
    cs_buffer *buffer = calloc(1, sizeof *buffer);
    if (!buffer)
        return CS_ERR_NO_MEMORY;
    buffer->config = *config;
    buffer->has_owner = owner != NULL;
    cs_status status = cs_resolve_sizes(&buffer->config, owner ? owner->ports : 0);
    if (status == CS_OK)
        status = assemble(buffer, owner ? owner->read_ahead : 1);
    if (status == CS_OK)
        *result = buffer;
    else
        cs_buffer_destroy(buffer);
    return status;
}

cs_status cs_buffer_create(const cs_buffer_config *config, cs_buffer **result)
{
    return cs_buffer_create_for(config, NULL, result);
}

void cs_buffer_destroy(cs_buffer *buffer)
{
    if (!buffer)
        return;
    free(buffer->deliveries);
    cs_writer_release(&buffer->writer);
    cs_reader_release(&buffer->reader);
    cs_requests_release(&buffer->requests);
    cs_packets_release(&buffer->packets);
    cs_cells_release(&buffer->cells);
    cs_words_release(&buffer->words);
    cs_placer_release(&buffer->placer);
    cs_bank_destroy(buffer->bank);
    cs_codec_destroy(buffer->codec);
    free(buffer);
}

/* ---- Packets by handle ------------------------------------------------------------------- */

void cs_buffer_set_serial(cs_buffer *buffer, uint64_t serial)
{
    cs_random start = {serial};
    buffer->packets.first_generation = cs_random_next(&start);
}

cs_status cs_buffer_write(cs_buffer *buffer, const uint8_t *payload, size_t length,
                          cs_handle *handle)
{
    if (!buffer || !handle || (length && !payload))
        return CS_ERR_ARGUMENT;
    uint32_t id = CS_NONE;
    cs_arrival arrival = {.payload = payload, .length = (uint32_t)length};
    cs_status status = length > CS_MAX_PACKET_BYTES
                           ? CS_ERR_LIMIT
                           : cs_packet_add(&buffer->packets, &arrival, 1, &id);
    if (status == CS_OK)
        *handle = cs_packet_issue_handle(&buffer->packets, id);
    buffer->packets_refused += status != CS_OK;
    return status;
}

cs_status cs_buffer_request(cs_buffer *buffer, cs_handle handle, uint64_t tag, bool keep)
{
    if (!buffer)
        return CS_ERR_ARGUMENT;
    uint32_t packet = cs_packet_find(&buffer->packets, handle), id;
    cs_status status = packet == CS_NONE
                           ? CS_ERR_HANDLE
                           : cs_request_open(&buffer->requests, packet, tag, UINT32_MAX, &id);
    if (status != CS_OK)
        return status;
    buffer->requests.at[id].handle = handle;
    buffer->requests.at[id].asked_at = buffer->bank->slots;
    buffer->packets.at[packet].holders += keep;
    buffer->packets.at[packet].handle_valid = keep;
    return CS_OK;
}

cs_status cs_buffer_free(cs_buffer *buffer, cs_handle handle)
{
    if (!buffer)
        return CS_ERR_ARGUMENT;
    uint32_t packet = cs_packet_find(&buffer->packets, handle);
    if (packet == CS_NONE)
        return CS_ERR_HANDLE;
    buffer->packets.at[packet].handle_valid = false;
    cs_packet_let_go(&buffer->packets, packet);
    return CS_OK;
}

cs_status cs_buffer_fail_unit(cs_buffer *buffer, uint32_t unit)
{
    if (!buffer || unit >= buffer->config.units)
        return CS_ERR_ARGUMENT;
    cs_bank_fail(buffer->bank, unit);
    cs_cells_lose_unit(&buffer->cells, unit);
    return CS_OK;
}

/* ---- The slot ---------------------------------------------------------------------------- */

CS_INLINE cs_status begin_slot(cs_buffer *buffer)
{
    /* The last slot's deliveries have had their time. */
    for (; buffer->delivered; buffer->delivered--)
        cs_request_close(&buffer->requests, buffer->requests.answered[buffer->delivered - 1]);
    bool writes_overdue = buffer->bank->single_port && buffer->writer.wait >= CS_PATIENCE;
    if (buffer->shares.kept) {
        uint32_t chunks = cs_writer_pressing(&buffer->writer) * buffer->cells.width;
        buffer->reader.kept = cs_shares_owed(&buffer->shares, buffer->bank, chunks);
        buffer->writer.preferred = buffer->reader.kept;
    }
    cs_status status = cs_reader_list(&buffer->reader, writes_overdue, buffer->timed);
    buffer->left_to_writes = writes_overdue && !buffer->reader.forced;
    return status;
}

cs_status cs_buffer_pending(cs_buffer *buffer, cs_requests *requests, uint32_t *due)
{
    cs_status status = buffer->reads_done ? CS_OK : begin_slot(buffer);
    *requests = buffer->reader.requests;
    requests->count = buffer->reads_done ? 0 : requests->count;
    *due = buffer->reader.due_requests;
    return status;
}

/* How far reading ahead may go. A growing backlog of writes keeps ports, up to its share of a
 * steady flow. And where the writes would take all that is left, no odd ports should be. */
static uint32_t most_reads(const cs_buffer *buffer)
{
    const cs_reader *reader = &buffer->reader;
    uint32_t offered = reader->requests.count + reader->forced;
    if (!buffer->bank->single_port || reader->due_requests == reader->requests.count)
        return offered;
    uint32_t k = buffer->cells.k, width = buffer->cells.width > k ? buffer->cells.width : k;
    uint32_t units = cs_set_count(&buffer->bank->live, buffer->bank->span);
    uint32_t waiting = cs_writer_pressing(&buffer->writer), share = units / (k + width);
    uint32_t kept = waiting / BACKLOG_PER_WRITE < share ? waiting / BACKLOG_PER_WRITE : share;
    uint32_t room = (units - kept * width) / k, most = offered < room ? offered : room, best = most;
    /* Which blocks a read would spoil is not known here, so the writes go first. */
    if (buffer->placer.blocks)
        return most * k + waiting * width > units ? reader->due_requests + reader->forced : most;
    uint32_t fewest = reader->due_requests;
    for (uint32_t reads = most; reads-- > 1 && most - reads < width && reads >= fewest;)
        if ((units - reads * k) % width < (units - best * k) % width &&
            (units - reads * k) / width <= waiting)
            best = reads;
    return best;
}

uint32_t cs_buffer_read_limit(const cs_buffer *buffer)
{
    uint32_t most = most_reads(buffer);
    return most ? most - buffer->reader.forced : 0;
}

cs_status cs_buffer_read(cs_buffer *buffer, const cs_plan *plan)
{
    if (buffer->reads_done)
        return CS_OK;
    uint32_t held = buffer->cells.held;
    cs_status status = cs_reader_read(&buffer->reader, plan, cs_buffer_read_limit(buffer));
    if (status != CS_OK)
        return status;
    buffer->cell_slots += held;
    buffer->reads_done = true;
    cs_writer_begin(&buffer->writer, buffer->reader.ahead, buffer->timed);
    return CS_OK;
}

cs_status cs_buffer_place_all(cs_buffer *buffer)
{
    return cs_writer_place_all(&buffer->writer);
}

uint32_t cs_buffer_offer(cs_buffer *buffer, uint16_t *free_units, uint32_t *free_count)
{
    return cs_writer_offer(&buffer->writer, free_units, free_count);
}

cs_status cs_buffer_place(cs_buffer *buffer, const uint16_t *units, uint32_t count)
{
    return cs_writer_place(&buffer->writer, units, count);
}

static void deliver(cs_buffer *buffer)
{
    const cs_request_pool *pool = &buffer->requests;
    for (; buffer->delivered < pool->answered_count; buffer->delivered++) {
        const cs_request *request = &pool->at[pool->answered[buffer->delivered]];
        buffer->deliveries[buffer->delivered] =
            (cs_delivery){.handle = request->handle,
                          .tag = request->tag,
                          .payload = request->lost ? NULL : request->payload,
                          .length = request->length,
                          .latency = buffer->bank->slots - request->asked_at,
                          .status = request->lost ? CS_ERR_LOST : CS_OK};
    }
}

void cs_buffer_finish(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count)
{
    cs_writer_end(&buffer->writer, buffer->left_to_writes);
    if (buffer->timed)
        cs_timing_add(&buffer->clock_time, cs_clock_ns(), 0, 0);
    if (buffer->shares.kept)
        cs_shares_count_slot(&buffer->shares, buffer->bank);
    cs_bank_tick(buffer->bank);
    uint64_t slots = buffer->bank->slots;
    buffer->timed = slots < ALWAYS_TIMED_SLOTS || slots % TIMED_EVERY == 0;
    buffer->reads_done = false;
    if (!buffer->has_owner)
        deliver(buffer);
    *deliveries = buffer->deliveries;
    *count = buffer->delivered;
}

cs_status cs_buffer_step(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count)
{
    if (!buffer || !deliveries || !count)
        return CS_ERR_ARGUMENT;
    *count = 0;
    cs_status status = buffer->reads_done ? CS_OK : begin_slot(buffer);
    if (status == CS_OK)
        status = cs_buffer_read(buffer, NULL);
    if (status == CS_OK)
        status = cs_buffer_place_all(buffer);
    if (status == CS_OK)
        cs_buffer_finish(buffer, deliveries, count);
    return status;
}

void cs_buffer_skip(cs_buffer *buffer, uint64_t slots)
{
    buffer->bank->slots += slots;
    buffer->cell_slots += slots * buffer->cells.held;
}

bool cs_buffer_idle(const cs_buffer *buffer)
{
    return !buffer || (!buffer->cells.waiting && !buffer->requests.open && !buffer->reads_done);
}
