/* codedswitch: a Reed-Solomon codec, a read planner, a coded packet buffer and a switch on it.
 *
 * A call that can fail returns a cs_status; none aborts, prints or touches global state.
 * The caller owns every array that it passes in, and the library keeps no pointer to one.
 * Threads may share a cs_codec. Each of the other objects belongs to one thread at a time.
 * Structs grow at their end, so fill them from their defaults function or from zero.
 */
#ifndef CODEDSWITCH_H
#define CODEDSWITCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#pragma GCC visibility push(default)
#endif
#ifdef __cplusplus
extern "C" {
#endif

/* The project's version: CMake, pkg-config and the Python package all read this line. */
#define CS_VERSION "0.3.0"

/* The CS_VERSION that the library was built with. */
const char *cs_version(void);

enum {
    CS_MAX_CHUNKS = 255,            /* n */
    CS_MAX_UNITS = 1024,            /* units of a buffer */
    CS_MAX_CELL_BYTES = 1048576,    /* cell_bytes */
    CS_MAX_PACKET_BYTES = 67108864, /* one packet in a buffer */
    CS_MAX_CELLS = 4194304,         /* capacity, and depth */
    CS_MAX_BANK_MIB = 8192,         /* address space of a buffer's words and cells */
    CS_MAX_REQUESTS = 1048576,      /* requests in one plan, or open in one buffer */
    CS_MAX_PLAN_UNITS = 4194304,    /* a planner's unit numbers stay below this */
    CS_MAX_PORTS = 1024,            /* output ports of a switch */
    CS_MAX_CLASSES = 8,             /* queues of one port */
    CS_MAX_READ_AHEAD = 64,         /* cells */
    CS_MAX_WEIGHT = 1000000,        /* of a class under deficit round robin */
    CS_PATIENCE = 8                 /* slots before the oldest read or write goes first */
};

typedef enum {
    CS_OK = 0,
    CS_ERR_ARGUMENT = 1,    /* a null pointer, or a value outside its range */
    CS_ERR_NO_MEMORY = 2,   /* nothing was changed */
    CS_ERR_LIMIT = 3,       /* past one of the CS_MAX limits */
    CS_ERR_KERNEL = 4,      /* not in this build, or not on this CPU */
    CS_ERR_INDEX = 5,       /* a chunk index is repeated or not below n */
    CS_ERR_SINGULAR = 6,    /* the matrix cannot decode from these chunks */
    CS_ERR_DAMAGED = 7,     /* more damage than the chunks can correct */
    CS_ERR_UNSUPPORTED = 8, /* the instance is outside the named solver's conditions */
    CS_ERR_PORT = 9,        /* the unit's port is taken in this slot */
    CS_ERR_UNIT_FAILED = 10,
    CS_ERR_FULL = 11,
    CS_ERR_HANDLE = 12, /* freed, or not issued by this buffer */
    CS_ERR_LOST = 13    /* too few good chunks of a cell remain */
} cs_status;

/* A static sentence for any status. */
const char *cs_status_message(cs_status status);

/* ---- Codec: systematic, over GF(2^8) modulo 0x11D ---------------------------------------- */

typedef struct cs_codec cs_codec;

typedef enum {
    CS_MATRIX_RS = 0,          /* the bytes of reedsolo and galois */
    CS_MATRIX_CAUCHY = 1,      /* of ISA-L */
    CS_MATRIX_VANDERMONDE = 2, /* of klauspost/reedsolomon */
    CS_MATRIX_ZFEC = 3
} cs_matrix;

/* The kernels that this build can run on this CPU, fastest first; NULL past the last. */
const char *cs_kernel_name(size_t position);

/* 1 <= k <= n <= CS_MAX_CHUNKS. A NULL kernel picks the fastest. */
cs_status cs_codec_create(uint32_t n, uint32_t k, cs_matrix matrix, const char *kernel,
                          cs_codec **codec);
/* The same with the caller's parity rows, [n - k][k], which need not be MDS. */
cs_status cs_codec_create_custom(uint32_t n, uint32_t k, const uint8_t *parity_rows,
                                 const char *kernel, cs_codec **codec);
void cs_codec_destroy(cs_codec *codec);
const char *cs_codec_kernel(const cs_codec *codec);

/* Outputs must not overlap inputs or each other; that is not checked. Nothing is allocated. */

/* data [packets][k][chunk_bytes] -> parity [packets][n - k][chunk_bytes]. */
cs_status cs_encode_batch(const cs_codec *codec, const uint8_t *data, size_t packets,
                          size_t chunk_bytes, uint8_t *parity);
/* chunks [packets][k][chunk_bytes], numbered by indices [packets][k] in any order
 * -> data [packets][k][chunk_bytes]. After an error, data is partly written. */
cs_status cs_decode_batch(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                          size_t packets, size_t chunk_bytes, uint8_t *data);
/* In coded [packets][n][chunk_bytes], rebuilds each chunk, data or parity, whose byte of
 * missing [packets][n] is not 0. No other chunk is written, and after an error none is.
 * CS_ERR_LOST: a packet lacks more than n - k chunks. */
cs_status cs_repair_batch(const cs_codec *codec, uint8_t *coded, const uint8_t *missing,
                          size_t packets, size_t chunk_bytes);
/* Encoding and decoding for packets of mixed length, back to back:
 * packet p has chunks of chunk_bytes[p]. */
cs_status cs_encode_mixed(const cs_codec *codec, const uint8_t *data, size_t packets,
                          const uint32_t *chunk_bytes, uint8_t *parity);
cs_status cs_decode_mixed(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                          size_t packets, const uint32_t *chunk_bytes, uint8_t *data);
/* From k chunks, each in memory of its own, computes the chunks numbered by wanted[count].
 * This encodes (wanted are parity), decodes (wanted are data) and repairs (any mix). */
cs_status cs_rebuild(const cs_codec *codec, const uint8_t *const *chunks, const uint8_t *indices,
                     size_t chunk_bytes, const uint8_t *wanted, size_t count,
                     uint8_t *const *rebuilt);
/* Changes the n - k parity chunks in place after data chunk `index` went from before to after. */
cs_status cs_update(const cs_codec *codec, uint32_t index, const uint8_t *before,
                    const uint8_t *after, size_t chunk_bytes, uint8_t *const *parity);

/* ---- Planner: k units for as many requests as possible, no unit twice -------------------- */

typedef struct cs_planner cs_planner;

typedef enum {
    CS_SCHEME_MDS = 0,        /* any k chunks serve a request */
    CS_SCHEME_REPLICATION = 1 /* chunk i copies chunk i % k, and one copy of each is needed */
} cs_scheme;

typedef enum {
    CS_SOLVER_AUTO = 0,        /* the cheapest one that is exact for the instance */
    CS_SOLVER_EXACT = 1,       /* branch and bound, for any layout */
    CS_SOLVER_CONSECUTIVE = 2, /* runs of equal length that do not wrap */
    CS_SOLVER_CYCLIC = 3,      /* runs of equal length that may wrap */
    CS_SOLVER_BIPARTITE = 4,   /* k = 1 */
    CS_SOLVER_GREEDY = 5,      /* oldest first; not exact */
    CS_SOLVER_RANDOMIZED = 6,  /* each unit goes to a random request; not exact */
    CS_SOLVER_ARBITER = 7      /* two rounds of request and grant, as in a chip; not exact */
} cs_solver;

/* Request r, oldest first, is entries starts[r] to starts[r + 1] - 1 of units and chunks. */
typedef struct {
    uint32_t count;
    uint32_t k;
    cs_scheme scheme;
    const uint32_t *starts; /* [count + 1] */
    const uint32_t *units;  /* distinct within one request, and at most CS_MAX_CHUNKS */
    const uint8_t *chunks;  /* the chunk in each unit; NULL numbers each request's from 0 */
} cs_requests;

/* The arrays belong to the planner and last until its next call. */
typedef struct {
    uint32_t served;
    uint32_t upper_bound;     /* no plan serves more */
    bool optimal;             /* proven: served == upper_bound */
    const uint32_t *requests; /* [served], ascending */
    const uint32_t *entries;  /* [served][k]: positions in cs_requests.units */
} cs_plan;

/* A search stops after node_budget nodes (0 picks the default) and returns its best plan. */
cs_status cs_planner_create(cs_solver solver, uint64_t node_budget, uint64_t seed,
                            cs_planner **planner);
void cs_planner_destroy(cs_planner *planner);
cs_status cs_plan_reads(cs_planner *planner, const cs_requests *requests, cs_plan *plan);

/* ---- Buffer: packets stored as coded cells in a bank of memory units --------------------- */

typedef struct cs_buffer cs_buffer;
typedef uint64_t cs_handle; /* never 0 */

typedef enum { CS_MEMORY_1RW = 0, CS_MEMORY_1R1W = 1 } cs_memory;

typedef enum {
    CS_PLACEMENT_UNIFORM = 0,
    CS_PLACEMENT_CONSECUTIVE = 1,
    CS_PLACEMENT_BLOCKS = 2, /* n must divide the number of units */
    CS_PLACEMENT_CYCLIC = 3,
    CS_PLACEMENT_DESIGN = 4,
    CS_PLACEMENT_SCHEDULED = 5 /* only in a switch, which knows when a cell will leave */
} cs_placement;

typedef struct {
    uint32_t units, n, k;
    uint32_t cell_bytes;
    uint32_t capacity; /* cells held at once; 0: what depth allows, or else at least 1024 */
    uint32_t depth;    /* words per unit; 0: enough that only capacity limits the buffer */
    cs_memory memory;
    cs_placement placement;
    uint32_t overlap; /* units that two blocks of the design placement may share */
    cs_scheme scheme; /* replication needs k to divide n */
    cs_matrix matrix;
    const char *kernel;
    cs_solver solver; /* CS_SOLVER_AUTO stands in for slots outside its conditions */
    uint64_t node_budget;
    bool adaptive;       /* write parity beyond min_parity only through spare ports */
    uint32_t min_parity; /* used only when adaptive */
    bool checksum;
    double flip_probability; /* that a chunk has one bit flipped once it is stored */
    uint64_t seed;
} cs_buffer_config;

typedef struct {
    cs_handle handle;
    uint64_t tag;
    const uint8_t *payload; /* NULL when lost */
    size_t length;
    uint64_t latency; /* slots from the request to the delivery, both included */
    cs_status status; /* CS_OK or CS_ERR_LOST */
} cs_delivery;

typedef struct {
    uint64_t slots;
    uint64_t packets_written, packets_refused, packets_delivered, packets_lost;
    uint64_t cells_written, cells_read;
    uint64_t parity_reads; /* cell reads that took a chunk beyond the first k */
    uint64_t chunks_written, chunks_read;
    uint64_t payload_bytes, stored_bytes; /* of the cells written: before and after coding */
    uint64_t plans, unproven_plans;
    uint64_t checksum_failures, flipped_chunks, shed_chunks;
    uint64_t cells_held, cells_waiting, open_requests, words_used; /* now, not totals */
} cs_buffer_stats;

/* 16 units, n = 4, k = 3, cells of 2048 bytes, 1rw, uniform, MDS, checksums on. */
cs_buffer_config cs_buffer_defaults(void);
cs_status cs_buffer_create(const cs_buffer_config *config, cs_buffer **buffer);
void cs_buffer_destroy(cs_buffer *buffer);

/* Copies the payload and stores it in the coming slots. CS_ERR_FULL stores none of it, and
 * CS_ERR_LIMIT says that no retry will help: it passes the capacity, or the buffer is empty. */
cs_status cs_buffer_write(cs_buffer *buffer, const uint8_t *payload, size_t length,
                          cs_handle *handle);
/* Asks for a packet, stored yet or not. Unless keep is set, this uses up the handle. */
cs_status cs_buffer_request(cs_buffer *buffer, cs_handle handle, uint64_t tag, bool keep);
/* Uses up the handle without a read. Requests already made are still answered. */
cs_status cs_buffer_free(cs_buffer *buffer, cs_handle handle);
/* Runs one slot. The deliveries and their payloads last until the next step. */
cs_status cs_buffer_step(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count);
/* True when no write and no request is open. */
bool cs_buffer_idle(const cs_buffer *buffer);
/* The unit loses what it holds, for good. */
cs_status cs_buffer_fail_unit(cs_buffer *buffer, uint32_t unit);
cs_status cs_buffer_get_stats(const cs_buffer *buffer, cs_buffer_stats *stats);

/* ---- Switch: output queues on a buffer of its own ---------------------------------------- */

typedef struct cs_switch cs_switch;

enum { CS_ALL = 65535 }; /* in place of a port or a class */

typedef enum {
    CS_SCHEDULER_PRIORITY = 0, /* the lowest class that has a packet */
    CS_SCHEDULER_DRR = 1       /* deficit round robin: bytes in proportion to the weights */
} cs_port_scheduler;

/* A framing is what a packet lacks of an Ethernet frame without its 4-byte checksum, the FCS. */
enum {
    CS_FRAMING_ETHERNET = 0,  /* as most captures hold a frame */
    CS_FRAMING_WITH_FCS = -4, /* a frame that ends in its FCS */
    CS_FRAMING_BARE = 14      /* no link header, such as an IP packet */
};

/* The bytes for which a packet takes an Ethernet link: its frame with the FCS, padded to 64, and
 * 20 of preamble and gap. */
size_t cs_wire_bytes(size_t length, int32_t framing);
/* The class, of CS_MAX_CLASSES, for a VLAN tag's 3-bit priority or an IP header's 6-bit DSCP.
 * Unmarked traffic gets class 6. Only background gets 7: priority 1, and the DSCPs CS1 and LE. */
uint32_t cs_pcp_class(uint32_t pcp);
uint32_t cs_dscp_class(uint32_t dscp);

typedef struct {
    uint32_t ports, classes;
    cs_port_scheduler scheduler;
    uint32_t weights[CS_MAX_CLASSES]; /* 0 stands for 1 */
    uint32_t read_ahead;              /* cells that a port may have requested or staged at once */
    uint32_t queue_limit;             /* cells in one class of one port; 0: no limit */
    double alpha; /* a queue takes a packet only below alpha times the free cells; 0: always */
    /* What a link carries, as cs_wire_bytes counts; 0: a cell in every slot. */
    double link_bytes_per_slot;
} cs_switch_config;

typedef struct {
    uint64_t tag;
    const uint8_t *payload; /* NULL when lost */
    size_t length;
    uint64_t latency; /* slots from entering to the sending of the last cell, both included */
    cs_status status; /* CS_OK or CS_ERR_LOST */
    uint32_t port, traffic_class;
} cs_departure;

/* Every copy of a multicast counts. */
typedef struct {
    uint64_t offered, delivered, dropped, lost;
    uint64_t delivered_bytes, latency_sum, latency_max; /* of the packets delivered */
    uint64_t packets, cells;                            /* now, not totals */
    uint64_t peak_cells;
} cs_queue_stats;

/* 8 ports, one class, read-ahead 1, and no limit but the buffer's. */
cs_switch_config cs_switch_defaults(void);
cs_status cs_switch_create(const cs_buffer_config *buffer, const cs_switch_config *config,
                           cs_switch **result);
void cs_switch_destroy(cs_switch *self);
/* For the link time of the packets that enter from now on. It starts as CS_FRAMING_ETHERNET. */
cs_status cs_switch_set_framing(cs_switch *self, int32_t framing);

/* Copies the payload and queues it. Class 0 is the most urgent. CS_ERR_FULL says that the buffer
 * or the queue has no room now, and CS_ERR_LIMIT that it never will. Both count as a drop. */
cs_status cs_switch_enqueue(cs_switch *self, const uint8_t *payload, size_t length, uint32_t port,
                            uint32_t traffic_class, uint64_t tag);
/* Stores the payload once for `count` distinct ports. Each queue admits its own copy, and the call
 * fails only if none does. `taken` is NULL, or [count] and says which did. */
cs_status cs_switch_multicast(cs_switch *self, const uint8_t *payload, size_t length,
                              const uint32_t *ports, size_t count, uint32_t traffic_class,
                              uint64_t tag, bool *taken);
/* Runs one slot. At most one packet leaves each port, and its payload lasts until the next step. */
cs_status cs_switch_step(cs_switch *self, const cs_departure **departures, size_t *count);
/* The coming slots in which a step would do nothing; UINT64_MAX when the switch is idle. */
uint64_t cs_switch_quiet_slots(const cs_switch *self);
/* Lets up to `most` of those slots pass, and returns how many. */
uint64_t cs_switch_skip(cs_switch *self, uint64_t most);
/* Holds or releases a queue. Packets that the port has begun to read still leave. Takes CS_ALL. */
cs_status cs_switch_pause(cs_switch *self, uint32_t port, uint32_t traffic_class, bool paused);
/* True when nothing waits to be written, and no packet can leave without a resume. */
bool cs_switch_idle(const cs_switch *self);
cs_status cs_switch_fail_unit(cs_switch *self, uint32_t unit);
cs_status cs_switch_get_stats(const cs_switch *self, cs_buffer_stats *stats);
/* Of one queue, or with CS_ALL of a port, a class or the whole switch. */
cs_status cs_switch_get_queue_stats(const cs_switch *self, uint32_t port, uint32_t traffic_class,
                                    cs_queue_stats *stats);

#ifdef __cplusplus
}
#endif
#if defined(__GNUC__)
#pragma GCC visibility pop
#endif
#endif
