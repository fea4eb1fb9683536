/* The per-packet loops of the traffic layer. Private: only Python and the tests call them. */
#ifndef CS_TRAFFIC_FFI_H
#define CS_TRAFFIC_FFI_H

#include "common/lines_ffi.h"

/* The columns of a PacketBatch. A packet without a time has INT64_MIN in times_ns. */
typedef struct {
    uint8_t *data;
    size_t data_bytes;
    size_t count;
    uint64_t *offsets;
    uint32_t *lengths;
    uint32_t *wire_lengths;
    uint16_t *link_types;
    int64_t *times_ns;
    uint64_t *ticks;
    uint8_t *resolutions; /* pcapng's if_tsresol */
    int64_t *epochs;      /* pcapng's if_tsoffset */
    uint32_t *captured;   /* the lengths before padding; NULL if nothing is padded */
    uint64_t *numbers;    /* as in Wireshark, within one file; NULL if they are not known */
    uint32_t snap_length; /* what an output should declare; 0: no limit */
    uint8_t *fcs_bytes;   /* the FCS that the capture says a frame ends in; NULL: it says of none */
} cs_batch;

enum { CS_BATCH_ROW_BYTES = 56 };

typedef enum { CS_WITH_CAPTURED = 1, CS_WITH_NUMBERS = 2 } cs_batch_extras;

/* Points the columns into `room` x CS_BATCH_ROW_BYTES bytes. Two are there only if asked for. */
void cs_batch_lay_out(cs_batch *batch, void *memory, size_t room, unsigned extras);
/* The packets that were longer on the wire than in the capture. */
size_t cs_count_sliced(const cs_batch *batch);
/* The bytes that the packets take, without the gaps between them. */
uint64_t cs_batch_bytes(const cs_batch *batch);
/* Fills [count] with cs_wire_bytes of the Ethernet frame that is each packet, or would carry it.
 * `fcs` says that packets end in an FCS even where the capture does not say so. */
void cs_batch_wire_bytes(const cs_batch *batch, bool fcs, uint32_t *wire_bytes);
/* Copies the packets from `first` on, each padded with zeros to its wire length, until
 * padded->data is full or one is past CS_MAX_PACKET_BYTES. Returns the bytes that they take. */
size_t cs_pad_batch(const cs_batch *batch, size_t first, cs_batch *padded, size_t room);

/* ---- Finding the packets in pcap and pcapng bytes ---------------------------------------- */

enum { CS_MAX_INTERFACES = 65536, CS_CAPTURE_HEADER_BYTES = 24 };
enum { CS_USUAL_SNAP_LENGTH = 262144 }; /* what libpcap takes "no limit" to mean */

typedef struct cs_indexer cs_indexer;

typedef enum {
    CS_CAPTURE_OK = 0,
    CS_CAPTURE_NO_MEMORY,
    CS_CAPTURE_MAGIC,
    CS_CAPTURE_AIX,
    CS_CAPTURE_VERSION,
    CS_CAPTURE_BYTE_ORDER,
    CS_CAPTURE_TOO_LONG,
    CS_CAPTURE_BLOCK_LENGTH,
    CS_CAPTURE_TRAILER,
    CS_CAPTURE_OVERRUN,
    CS_CAPTURE_OPTION,
    CS_CAPTURE_INTERFACE,
    CS_CAPTURE_INTERFACE_LIMIT
} cs_capture_fault;

typedef struct {
    size_t consumed; /* the next call starts this far into the data */
    size_t needed;   /* bytes from there that it needs to get on; 0 if the batch filled up */
    uint64_t record; /* where in the capture the first unfinished record starts */
    cs_capture_fault fault; /* of that record; the packets before it are good */
    uint64_t value;         /* the number at fault, or the length of a block being skipped */
    uint64_t frames;        /* the last number that Wireshark has given out */
    bool described;         /* whether there has been an interface; the first had these two: */
    uint16_t link_type;
    uint32_t snap_length;
} cs_index_result;

cs_status cs_indexer_create(cs_indexer **indexer);
void cs_indexer_destroy(cs_indexer *indexer);
/* Fills the columns with up to `room` packets of batch->data, the capture's next bytes. With no
 * room it reads as far as the first interface. Link headers that follow the byte order of the
 * capture are made little-endian, in place. */
cs_index_result cs_index_capture(cs_indexer *indexer, cs_batch *batch, size_t room);
/* Some vendors' pcap has longer record headers under the same magic number. Picks the length that
 * fits `records`, the bytes after the file header; `whole` says that the file ends with them. */
void cs_indexer_pick_variant(cs_indexer *indexer, const uint8_t *records, size_t size, bool whole);

/* ---- Writing pcapng ---------------------------------------------------------------------- */

/* One packet never takes more than its length and this, with the headers that it may bring. */
enum { CS_PCAPNG_OVERHEAD = 120 };

typedef struct cs_pcapng_writer cs_pcapng_writer;

cs_status cs_pcapng_create(cs_pcapng_writer **writer);
void cs_pcapng_destroy(cs_pcapng_writer *writer);
/* Comes first. Starts a section in at most CS_PCAPNG_OVERHEAD bytes, and returns their number. */
size_t cs_pcapng_section(cs_pcapng_writer *writer, uint8_t *out);
/* Comes last. libpcap refuses a capture with no interface, so this describes one if need be. */
size_t cs_pcapng_finish(cs_pcapng_writer *writer, uint16_t link_type, uint8_t *out);
/* `data` stands in for batch->data, unless it is NULL. A NULL keep writes every packet. Padding
 * is left out. After an error nothing has changed. */
cs_status cs_pcapng_packets(cs_pcapng_writer *writer, const cs_batch *batch, const uint8_t *data,
                            const uint8_t *keep, uint8_t *out, size_t room, size_t *written);

/* ---- Synthetic frames -------------------------------------------------------------------- */

enum { CS_MIN_FRAME_BYTES = 42, CS_MAX_FRAME_BYTES = 65549 };

typedef struct cs_synthesizer cs_synthesizer;

/* A size of 0 gives IMIX. */
cs_status cs_synthesizer_create(uint32_t size, uint64_t seed, cs_synthesizer **synthesizer);
void cs_synthesizer_destroy(cs_synthesizer *synthesizer);
/* Fills the batch with up to `room` frames, and returns the bytes of data that they take. */
size_t cs_synthesize(cs_synthesizer *synthesizer, cs_batch *batch, size_t room);

/* ---- Mending a capture's clock ----------------------------------------------------------- */

/* A packet's time is judged by this many packets after it. */
enum { CS_CLOCK_LOOKAHEAD = 64 };

/* Starts as zeros. */
typedef struct {
    bool running, astray;
    int64_t latest;     /* the highest reading since the last step */
    int64_t file_start; /* the first reading of the current file */
    bool new_file;      /* set by the caller before the first batch of each file */
    uint64_t elapsed;
    uint64_t steps;
} cs_clock;

/* Replaces the first `count` times with ones that never go back and have no steps. After them come
 * `following` more, which are fewer than CS_CLOCK_LOOKAHEAD only at the end of the input. */
void cs_steady_times(cs_clock *clock, int64_t *times, size_t count, size_t following);

/* A batch's steady times, and those of the batch before if a tick may have begun in that. */
typedef struct cs_times {
    int64_t *ns;
    size_t count;
    const struct cs_times *earlier;
} cs_times;

/* Starts as zeros, but for slot_ns. */
typedef struct {
    double slot_ns;
    uint64_t divisor; /* of all the timestamps in this file */
    bool new_file;    /* the caller sets it, and clears the divisor, before each file */
    bool moved;       /* whether any time has passed */
    uint64_t run;     /* the last packets, which lie in one tick that may still go on */
    bool shared;      /* whether two of them have one timestamp */
    int64_t time, stamp;
    uint64_t tick;           /* these three are the run's */
    uint64_t spread, widest; /* the packets spread so far, and over how many nanoseconds at most */
    int64_t last_stamp;      /* these four show what else the clock's tick could be */
    uint64_t repeats, gaps, least_gap;
} cs_ticks;

/* Spreads each run that ends in this batch. The times of the last `run` packets must last. */
void cs_spread_ticks(cs_ticks *ticks, const cs_batch *batch, const cs_times *times);
/* Ends the run with the latest batch, whose times these are. */
void cs_end_tick(cs_ticks *ticks, const cs_times *times);

/* ---- Workloads --------------------------------------------------------------------------- */

/* False when the frame is not IP on a known link type. */
bool cs_flow_hash(const uint8_t *frame, size_t length, uint16_t link_type, uint64_t seed,
                  uint64_t *hash);

typedef enum { CS_ARRIVALS_BERNOULLI, CS_ARRIVALS_BURSTS, CS_ARRIVALS_TIMESTAMPS } cs_arrivals;

typedef enum {
    CS_DESTINATIONS_UNIFORM,
    CS_DESTINATIONS_HOTSPOT,
    CS_DESTINATIONS_INCAST,
    CS_DESTINATIONS_FLOW,
    CS_DESTINATIONS_ADDRESS,
    CS_DESTINATIONS_TABLE /* the columns come filled */
} cs_destinations;

typedef enum { CS_CLASS_BY_SHARE, CS_CLASS_BY_DSCP, CS_CLASS_BY_PCP, CS_CLASS_BY_TABLE } cs_class_rule;

enum { CS_GAP_BITS = 63, CS_TRAFFIC_CLASSES = 8 };

/* From 0, the most urgent, to 7. A frame that lacks the header which the rule reads is unmarked,
 * and gives false. */
bool cs_header_class(const uint8_t *frame, size_t length, uint16_t link_type, cs_class_rule rule,
                     uint8_t *traffic_class);

typedef struct {
    cs_arrivals arrivals;
    cs_destinations destinations;
    uint32_t ports, sources, cell_bytes, fan_in;
    double load; /* the share of slots in which one source sends */
    double burst, hotspot_share;
    /* Entry j is the probability of a gap of at least 2^j; a zero ends the table. */
    double gap_tails[CS_GAP_BITS];
    uint64_t slot_length[2]; /* in the times' unit, as numerator and denominator */
    bool from_zero; /* slot 0 is at time 0, and not at the first packet's */
    uint64_t seed;
    cs_class_rule class_rule;
    /* Entry c is the share of the classes up to c. Those from the last class on are 1. */
    double class_limits[CS_TRAFFIC_CLASSES];
    uint32_t fan_out;
    double multicast_share;
} cs_workload;

/* When a batch's packets arrive, and where they go. */
typedef struct {
    uint64_t *slots;      /* NULL under back-pressure */
    uint8_t *classes;     /* NULL: all class 0 */
    uint32_t *first_copy; /* [count + 1], into ports; NULL: one copy each */
    uint32_t *ports;      /* one per copy, distinct within a packet */
} cs_schedule_columns;

typedef struct {
    uint64_t unhashed;   /* frames in which a flow or an address was sought and not found */
    uint64_t sharing;    /* frames for an address that came after the ports had run out */
    uint64_t classified; /* frames whose class came from a header */
    uint32_t classes_seen; /* a bit for each */
} cs_schedule_counts;

typedef struct cs_scheduler cs_scheduler;

cs_status cs_scheduler_create(const cs_workload *workload, cs_scheduler **scheduler);
void cs_scheduler_destroy(cs_scheduler *scheduler);
/* Fills the columns that are not NULL. With first_copy, ports has room for fan_out copies of each
 * packet. `times` stands in for batch->times_ns, unless it is NULL.
 * CS_ERR_LIMIT: a packet would arrive in slot 2^62 or later. */
cs_status cs_schedule(cs_scheduler *scheduler, const cs_batch *batch, const int64_t *times,
                      const cs_schedule_columns *columns);
cs_schedule_counts cs_scheduler_counts(const cs_scheduler *scheduler);

/* ---- Hosts that get more than a link can carry ------------------------------------------- */

typedef struct {
    uint8_t bytes[16];
    uint8_t length; /* 4 or 16 for IP, 6 for a MAC address, or 0 for none */
} cs_host_address;

typedef struct {
    double bytes_per_slot; /* 0: only the cells count */
    double cell_slots;     /* the least that a cell takes */
    uint32_t cell_bytes;
    uint32_t long_queue; /* in packets: a shorter one is no overload */
} cs_host_link;

/* From when the host's queue was last empty until it was longest. No packets: no such host. */
typedef struct {
    cs_host_address address;
    uint64_t packets;
    double load; /* in links */
} cs_host_overload;

typedef struct cs_host_watch cs_host_watch;

cs_status cs_host_watch_create(const cs_host_link *link, cs_host_watch **watch);
void cs_host_watch_destroy(cs_host_watch *watch);
/* Takes a run's batches in order, once they have slots and ports. */
void cs_watch_hosts(cs_host_watch *watch, const cs_batch *batch, const cs_schedule_columns *columns,
                    const uint32_t *wire_bytes);
cs_host_overload cs_host_watch_worst(const cs_host_watch *watch);

/* ---- Packet tables ----------------------------------------------------------------------- */

typedef struct cs_table cs_table;

typedef enum {
    CS_TABLE_OK,
    CS_TABLE_WIDE,
    CS_TABLE_TIME,
    CS_TABLE_GOES_BACK,
    CS_TABLE_LATE,
    CS_TABLE_PORT,
    CS_TABLE_BYTES,
    CS_TABLE_CLASS
} cs_table_fault;

typedef struct {
    /* Where the time, port, bytes, class and packet are. The last two may be past the width. */
    uint32_t columns[5], width;
    bool counts_slots; /* otherwise the times are in nanoseconds */
    double slot_ns;    /* for the frames' timestamps */
    uint32_t ports, classes;
    uint64_t seed;
} cs_table_format;

cs_status cs_table_create(const cs_table_format *format, cs_table **table);
void cs_table_destroy(cs_table *table);
/* Gathers rows. It returns true if it stops early, at a fault or because it has enough. All must
 * then be taken before it goes on. */
bool cs_table_read(cs_table *table, cs_lines *lines);
/* Whether named rows of one time were too many to be gathered at once. */
bool cs_table_crowded(const cs_table *table);
/* The bytes that the next batch needs for its first packet. */
size_t cs_table_next_bytes(const cs_table *table);
/* Makes packets of the gathered rows, up to about `room` copies, or none if no row is left.
 * routes->ports has room + CS_MAX_PORTS entries. A time is a slot, or picoseconds since the first. */
void cs_table_take(cs_table *table, cs_batch *batch, size_t room, int64_t *times,
                   const cs_schedule_columns *routes);

#endif
