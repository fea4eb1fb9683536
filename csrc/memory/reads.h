/* The first half of a slot: plan, read exactly the planned chunks, check them and decode. */
#ifndef CS_READS_H
#define CS_READS_H

#include "memory/checksum.h"
#include "memory/requests.h"

enum { CS_RANKS = 64 };

/* Says in how many slots a read is needed: 0 is now, and CS_RANKS - 1 stands for all later. */
typedef struct {
    uint32_t (*rank)(const void *context, const cs_request *request, uint32_t cell_number);
    const void *context;
} cs_ranker;

typedef struct {
    cs_request_pool *pool;
    cs_cells *cells;
    cs_bank *bank;
    const cs_codec *codec;
    const cs_checksummer *summer; /* NULL: chunks are not checked */
    cs_planner *planner;
    cs_ranker ranker; /* without one, every read is due */
    const cs_unit_set *kept; /* NULL, or units that only a forced read may take */
    uint32_t units;
    uint32_t wait; /* slots that the oldest due read has been passed over */

    /* What the slot under way has decided so far. */
    cs_requests requests;
    uint32_t *order;                   /* [window]: its places, most urgent first */
    uint8_t *ranks;                    /* [window] */
    uint32_t due_places, due_requests; /* the first so many of each */
    uint32_t *starts, *unit_of, *read_of; /* read_of[r]: request r's place in the window */
    uint8_t *indices;
    const cs_chunk **chunk_of; /* for each entry of the requests */
    const cs_chunk **chosen;   /* [units]: k for each read, the forced one first */
    cs_address *addresses;     /* [units] */
    const uint8_t **words;     /* [units] */
    uint32_t *served;          /* [units]: places in the window */
    uint8_t *decoded;          /* one padded cell */
    bool forced;               /* the oldest read goes ahead of the plan */
    bool ahead;                /* early reads were on offer, and the plan left out no due one */
    bool timed;
    uint64_t plan_started;

    uint64_t cells_read, parity_reads, chunks_read, checksum_failures;
    uint64_t plans, unproven_plans;
    cs_timing plan_time, decode_time;
} cs_reader;

cs_status cs_reader_init(cs_reader *reader, const cs_buffer_config *config, cs_request_pool *pool,
                         cs_bank *bank, const cs_codec *codec, const cs_checksummer *summer,
                         uint64_t seed);
void cs_reader_release(cs_reader *reader);

/* Sets reader->requests to what a plan may choose among. To `yield` is to read nothing, unless a
 * read has waited so long that it is forced. */
cs_status cs_reader_list(cs_reader *reader, bool yield, bool timed);
/* Reads as `plan` says, or for NULL as the planner does, which adds cells that are not yet due
 * while its plan has fewer than `limit`. After an error, list the reads again. */
cs_status cs_reader_read(cs_reader *reader, const cs_plan *plan, uint32_t limit);

#endif
