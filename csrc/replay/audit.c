#include "replay/audit_ffi.h"

#include "memory/buffer.h"

typedef struct {
    uint32_t cell;
    cs_chunk chunk;
} shed_chunk;

struct cs_audit {
    const cs_buffer *buffer;
    cs_unit_set counted;
    cs_audit_findings found;
    /* Units fail before a slot's arrivals, so parity that those shed would still have helped. */
    shed_chunk *shed;
    size_t shed_count, shed_room;
    uint64_t shed_slot;
};

/* A flipped bit that no read has met yet has taken the chunk all the same. */
static bool is_sound(const cs_buffer *buffer, const cs_cell *cell, const cs_chunk *chunk)
{
    if (!cell->flipped || !buffer->config.checksum)
        return true;
    const uint8_t *word = cs_bank_peek(buffer->bank, chunk->address.unit, chunk->address.word);
    uint32_t checksum;
    cs_checksum_chunks(&buffer->summer, &word, 1, cell->chunk_bytes, &checksum);
    return checksum == chunk->checksum;
}

static void note_shedding(void *context, uint32_t id, const cs_chunk *chunk)
{
    cs_audit *audit = context;
    const cs_buffer *buffer = audit->buffer;
    if (audit->shed_slot != buffer->bank->slots)
        audit->shed_count = 0;
    audit->shed_slot = buffer->bank->slots;
    if (audit->shed_count == audit->shed_room) {
        size_t room = 2 * audit->shed_room + 64;
        shed_chunk *grown = realloc(audit->shed, room * sizeof *grown);
        if (!grown)
            return; /* which errs on the side of a weaker cell */
        audit->shed = grown;
        audit->shed_room = room;
    }
    if (is_sound(buffer, &buffer->cells.at[id], chunk))
        audit->shed[audit->shed_count++] = (shed_chunk){id, *chunk};
}

/* Lists the sound chunks that the cell had as this slot began. */
static uint32_t list_chunks(const cs_audit *audit, uint32_t id, const cs_chunk **chunks)
{
    const cs_buffer *buffer = audit->buffer;
    const cs_cell *cell = &buffer->cells.at[id];
    const cs_chunk *held = cs_chunks_of(&buffer->cells, id);
    uint32_t count = 0;
    for (uint32_t i = 0; i < cell->count; i++)
        if (is_sound(buffer, cell, &held[i]))
            chunks[count++] = &held[i];
    for (size_t i = 0; audit->shed_slot == buffer->bank->slots && i < audit->shed_count; i++) {
        const shed_chunk *shed = &audit->shed[i];
        if (shed->cell == id && cs_set_has(&buffer->bank->live, shed->chunk.address.unit))
            chunks[count++] = &shed->chunk;
    }
    return count;
}

/* Moves to the front the fewest chunks that the cell cannot do without, and returns how many. */
static uint32_t keep_fatal(const cs_cells *cells, const cs_chunk **chunks, uint32_t count)
{
    if (cells->scheme == CS_SCHEME_MDS)
        return count - cells->k + 1;
    uint32_t copies[CS_MAX_CHUNKS] = {0}, rarest = 0, kept = 0;
    for (uint32_t i = 0; i < count; i++)
        copies[cs_kind_of(cells, chunks[i]->index)]++;
    for (uint32_t kind = 1; kind < cells->k; kind++)
        rarest = copies[kind] < copies[rarest] ? kind : rarest;
    for (uint32_t i = 0; i < count; i++)
        if (cs_kind_of(cells, chunks[i]->index) == rarest)
            chunks[kept++] = chunks[i];
    return kept;
}

static void note_read(void *context, uint32_t id)
{
    cs_audit *audit = context;
    const cs_buffer *buffer = audit->buffer;
    cs_audit_findings *found = &audit->found;
    const cs_chunk *chunks[CS_MAX_CHUNKS];
    uint32_t fatal = keep_fatal(&buffer->cells, chunks, list_chunks(audit, id, chunks));
    uint32_t failures = fatal;
    for (uint32_t word = 0; word < buffer->bank->span; word++)
        failures += cs_popcount(audit->counted.words[word] & ~buffer->bank->live.words[word]);
    found->reads[fatal]++;
    if (found->failures && found->failures <= failures)
        return;
    found->failures = failures;
    found->unit_count = fatal;
    for (uint32_t i = 0; i < fatal; i++)
        found->units[i] = (uint16_t)chunks[i]->address.unit;
    found->slot = buffer->bank->slots;
    found->packets = buffer->packets.written + buffer->packets_refused;
}

cs_status cs_audit_create(cs_buffer *buffer, const uint16_t *counted_units, uint32_t count,
                          cs_audit **result)
{
    cs_audit *audit = *result = calloc(1, sizeof *audit);
    if (!audit)
        return CS_ERR_NO_MEMORY;
    audit->buffer = buffer;
    for (uint32_t i = 0; i < count; i++)
        cs_set_add(&audit->counted, counted_units[i]);
    buffer->cells.watcher = (cs_watcher){note_read, note_shedding, audit};
    return CS_OK;
}

void cs_audit_destroy(cs_audit *audit)
{
    free(audit->shed);
    free(audit);
}

const cs_audit_findings *cs_audit_found(const cs_audit *audit)
{
    return &audit->found;
}
