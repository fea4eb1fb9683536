/* Reads a packet table: each row is one copy of a packet, with its time, port, size and class.
 *
 * Rows are gathered before they become batches, since a multicast's copies may lie anywhere among
 * the rows of their time, as after a sort that is not stable.
 */
#include <stdlib.h>

#include "common/lines.h"
#include "traffic/packets.h"

#define NO_ROW UINT32_MAX

/* A gathering ends at the first new time after ENOUGH_ROWS, or else between two packets. */
enum { ENOUGH_ROWS = 8192, MOST_ROWS = 65536, ROOM = MOST_ROWS + CS_MAX_PORTS, BUCKETS = 1 << 17 };
enum { TIME, PORT, BYTES, CLASS, PACKET, COLUMNS };

typedef struct {
    int64_t time;  /* slots, or picoseconds since the first row */
    uint64_t name; /* a hash of its packet's, or 0 if it has none */
    uint32_t bytes, port;
    uint32_t next_copy;
    uint8_t traffic_class;
    bool first_copy;
} row;

struct cs_table {
    cs_table_format format;
    cs_synthesizer *synthesizer;
    bool started, crowded;
    cs_number origin; /* the first row's time */
    int64_t latest;
    uint32_t count, taken;
    uint32_t named[BUCKETS]; /* 1 + the first row of each packet that has a name, or 0 */
    row rows[ROOM];
};

cs_status cs_table_create(const cs_table_format *format, cs_table **result)
{
    if (format->ports > CS_MAX_PORTS || format->classes > CS_TRAFFIC_CLASSES)
        return CS_ERR_ARGUMENT;
    cs_table *table = calloc(1, sizeof *table);
    if (!table || cs_synthesizer_create(0, format->seed, &table->synthesizer) != CS_OK) {
        free(table);
        return CS_ERR_NO_MEMORY;
    }
    table->format = *format;
    *result = table;
    return CS_OK;
}

void cs_table_destroy(cs_table *table)
{
    cs_synthesizer_destroy(table->synthesizer);
    free(table);
}

/* ---- Rows -------------------------------------------------------------------------------- */

static cs_table_fault parse_time(cs_table *table, cs_text text, int64_t *time)
{
    cs_number number = {0};
    bool valid = table->format.counts_slots
                     ? cs_parse_whole(text, &number.whole)
                     : cs_parse_number(text, &number) && !(number.comma && number.grouped);
    if (!valid || number.whole > INT64_MAX)
        return CS_TABLE_TIME;
    if (!table->started)
        table->origin = number;
    table->started = true;
    cs_i128 since = number.whole;
    if (!table->format.counts_slots)
        since = (since - table->origin.whole) * 1000 + number.thousandths - table->origin.thousandths;
    *time = (int64_t)since;
    return since < table->latest ? CS_TABLE_GOES_BACK : since > INT64_MAX ? CS_TABLE_LATE : CS_TABLE_OK;
}

static cs_table_fault parse_row(cs_table *table, const cs_text *cells, row *found)
{
    const cs_table_format *format = &table->format;
    uint64_t port, bytes, traffic_class = 0;
    cs_table_fault fault = parse_time(table, cells[TIME], &found->time);
    if (fault)
        return fault;
    if (!cs_parse_whole(cells[PORT], &port) || port >= format->ports)
        return CS_TABLE_PORT;
    if (!cs_parse_whole(cells[BYTES], &bytes) || bytes > CS_MAX_PACKET_BYTES)
        return CS_TABLE_BYTES;
    if (format->columns[CLASS] < format->width &&
        (!cs_parse_whole(cells[CLASS], &traffic_class) || traffic_class >= format->classes))
        return CS_TABLE_CLASS;
    found->name = cells[PACKET].length ? cs_hash_text(cells[PACKET]) | 1 : 0;
    found->bytes = (uint32_t)bytes;
    found->port = (uint32_t)port;
    found->traffic_class = (uint8_t)traffic_class;
    found->next_copy = NO_ROW;
    return CS_TABLE_OK;
}

static bool same_packet(const row *one, const row *other)
{
    return one->name == other->name && one->time == other->time && one->bytes == other->bytes &&
           one->traffic_class == other->traffic_class;
}

static uint32_t *bucket_for(cs_table *table, const row *sought)
{
    for (uint64_t at = cs_scramble(sought->name ^ cs_scramble((uint64_t)sought->time));; at++) {
        uint32_t *bucket = &table->named[at % BUCKETS];
        if (!*bucket || same_packet(&table->rows[*bucket - 1], sought))
            return bucket;
    }
}

/* The link at the end of a packet's copies, or NULL if it has one for that port already. */
static uint32_t *after_last_copy(cs_table *table, row *copy, uint32_t port)
{
    for (; copy->port != port; copy = &table->rows[copy->next_copy])
        if (copy->next_copy == NO_ROW)
            return &copy->next_copy;
    return NULL;
}

static void add_row(cs_table *table, row added)
{
    uint32_t *link = NULL;
    if (added.name) {
        uint32_t *bucket = bucket_for(table, &added);
        if (*bucket)
            link = after_last_copy(table, &table->rows[*bucket - 1], added.port);
        if (link)
            *link = table->count;
        else
            *bucket = table->count + 1;
    }
    added.first_copy = !link;
    table->latest = added.time;
    table->rows[table->count++] = added;
}

static bool ends_gathering(const cs_table *table, const row *next)
{
    if (table->count < ENOUGH_ROWS)
        return false;
    const row *last = &table->rows[table->count - 1];
    bool goes_on = next->name && same_packet(last, next);
    return next->time != last->time || table->count >= (goes_on ? ROOM : MOST_ROWS);
}

bool cs_table_read(cs_table *table, cs_lines *lines)
{
    for (cs_split split; lines->at < lines->length; lines->at = split.end, lines->line++) {
        cs_text cells[COLUMNS];
        split = cs_split_line(lines, table->format.columns, COLUMNS, cells);
        if (!split.width)
            continue;
        row next;
        /* An unquoted 1,500 would otherwise be read as 1. */
        lines->fault = split.width > table->format.width ? CS_TABLE_WIDE : parse_row(table, cells, &next);
        if (lines->fault)
            return true;
        if (ends_gathering(table, &next)) {
            table->crowded |= next.name && next.time == table->latest;
            return true;
        }
        add_row(table, next);
    }
    return false;
}

bool cs_table_crowded(const cs_table *table)
{
    return table->crowded;
}

/* ---- Batches ----------------------------------------------------------------------------- */

static int64_t stamp(const cs_table *table, int64_t time)
{
    if (table->format.counts_slots) {
        double ns = (double)time * table->format.slot_ns;
        return ns < 0x1p63 ? (int64_t)ns : INT64_MAX;
    }
    return (int64_t)(table->origin.whole + ((uint64_t)time + table->origin.thousandths) / 1000);
}

size_t cs_table_next_bytes(const cs_table *table)
{
    return table->taken < table->count ? table->rows[table->taken].bytes : 0;
}

void cs_table_take(cs_table *table, cs_batch *batch, size_t room, int64_t *times,
                   const cs_schedule_columns *routes)
{
    size_t used = 0;
    uint32_t copies = 0;
    for (batch->count = 0; table->taken < table->count; table->taken++) {
        const row *first = &table->rows[table->taken];
        if (!first->first_copy)
            continue;
        if (copies >= room || first->bytes > batch->data_bytes - used)
            break;
        times[batch->count] = first->time;
        routes->classes[batch->count] = first->traffic_class;
        routes->first_copy[batch->count] = copies;
        for (uint32_t at = table->taken; at != NO_ROW; at = table->rows[at].next_copy)
            routes->ports[copies++] = table->rows[at].port;
        cs_append_frame(table->synthesizer, batch, used, first->bytes, stamp(table, first->time));
        used += first->bytes;
    }
    routes->first_copy[batch->count] = copies;
    batch->data_bytes = used;
    if (table->count && table->taken == table->count) {
        table->taken = table->count = 0;
        if (table->format.columns[PACKET] < table->format.width)
            memset(table->named, 0, sizeof table->named);
    }
}
