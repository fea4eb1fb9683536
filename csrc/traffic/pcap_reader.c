/* The header and records of a pcap capture, in its several variants. */
#include "traffic/indexer.h"

#define PCAP_MICROSECONDS 0xA1B2C3D4u
#define PCAP_NANOSECONDS 0xA1B23C4Du
#define PCAP_MODIFIED 0xA1B2CD34u
#define PCAP_HAS_FCS_LENGTH 0x04000000u /* beside the link type, whose top 4 bits count its words */

/* The lengths of a record's header. Red Hat's has both magic numbers, and SuSE's the modified. */
enum { STANDARD = 16, NOKIA = 20, RED_HAT = 24, SUSE = 28 };

typedef struct {
    uint32_t seconds, fraction, length, wire_length;
} record;

static bool is_magic(uint32_t magic)
{
    return magic == PCAP_MICROSECONDS || magic == PCAP_NANOSECONDS || magic == PCAP_MODIFIED;
}

bool cs_is_pcap(const uint8_t *magic)
{
    return is_magic(cs_load32(magic, CS_LITTLE)) || is_magic(cs_load32(magic, CS_BIG));
}

/* AIX writes SNMP's interface types for link types, and nanoseconds under the usual magic. */
static bool is_aix(uint32_t minor_version, uint32_t link_type)
{
    return minor_version == 2 &&
           (link_type == 6 || link_type == 9 || link_type == 15 || link_type == 24);
}

bool cs_pcap_header(cs_indexer *indexer, cursor *in)
{
    if (!have(in, CS_CAPTURE_HEADER_BYTES))
        return false;
    bool big = is_magic(cs_load32(in->at, CS_BIG));
    uint32_t magic = cs_load32(in->at, big), snap_length = cs_load32(in->at + 16, big);
    if (cs_load16(in->at + 4, big) != 2)
        return fail(in, CS_CAPTURE_VERSION, cs_load16(in->at + 4, big));
    if (is_aix(cs_load16(in->at + 6, big), cs_load32(in->at + 20, big)))
        return fail(in, CS_CAPTURE_AIX, 0);
    uint32_t link = cs_load32(in->at + 20, big);
    cs_interface interface = {
        /* Records may pass pcap's snapshot length but not pcapng's, so a small one is dropped. */
        .snap_length = snap_length > CS_USUAL_SNAP_LENGTH ? snap_length : 0,
        .link_type = (uint16_t)link,
        .fcs_bytes = link & PCAP_HAS_FCS_LENGTH ? (uint8_t)(2 * (link >> 28)) : 0,
        .resolution = magic == PCAP_NANOSECONDS ? CS_NANOSECONDS : CS_MICROSECONDS};
    indexer->interface_count = 0;
    if (!cs_add_interface(indexer, in, interface))
        return false;
    indexer->state = IN_PCAP;
    indexer->big = big;
    indexer->pcap_minor_version = cs_load16(in->at + 6, big);
    indexer->pcap_record_header = magic == PCAP_MODIFIED ? RED_HAT : STANDARD;
    return advance(in, CS_CAPTURE_HEADER_BYTES);
}

CS_INLINE record read_record(const uint8_t *at, bool big, uint32_t minor_version)
{
    uint32_t third = cs_load32(at + 8, big), fourth = cs_load32(at + 12, big);
    /* The two lengths changed places during version 2.3. */
    if (minor_version < 3 || (minor_version == 3 && third > fourth))
        return (record){cs_load32(at, big), cs_load32(at + 4, big), fourth, third};
    return (record){cs_load32(at, big), cs_load32(at + 4, big), third, fourth};
}

/* Files joined with cat: the second's header would pass for an empty record. */
static bool starts_another_file(const uint8_t *at)
{
    bool big = is_magic(cs_load32(at, CS_BIG));
    return cs_is_pcap(at) && cs_load16(at + 4, big) == 2 && cs_load16(at + 6, big) == 4;
}

CS_INLINE uint32_t ticks_per_second(const cs_interface *interface)
{
    return interface->resolution == CS_NANOSECONDS ? BILLION : 1000000;
}

CS_INLINE bool read_records(cs_indexer *indexer, cursor *in, bool big, uint32_t minor_version)
{
    const cs_interface interface = indexer->interfaces[0];
    uint64_t per_second = ticks_per_second(&interface), tick_ns = BILLION / per_second;
    size_t header = indexer->pcap_record_header;
    while (in->batch->count < in->room) {
        prefetch(in);
        if (!have(in, header))
            return false;
        record found = read_record(in->at, big, minor_version);
        if (!found.wire_length && starts_another_file(in->at)) {
            indexer->state = AT_START;
            return true;
        }
        if (found.length > CS_MAX_PACKET_BYTES)
            return fail(in, CS_CAPTURE_TOO_LONG, found.length);
        if (!have(in, header + found.length))
            return false;
        uint64_t ticks = found.seconds * per_second + found.fraction;
        found_packet(indexer, in, header, found.length, found.wire_length, &interface, ticks,
                     (int64_t)(ticks * tick_ns));
        advance(in, header + found.length);
    }
    return true;
}

bool cs_pcap_records(cs_indexer *indexer, cursor *in)
{
    if (!indexer->big && indexer->pcap_minor_version == 4) /* nearly every file: its own loop */
        return read_records(indexer, in, CS_LITTLE, 4);
    return read_records(indexer, in, indexer->big, indexer->pcap_minor_version);
}

/* How well one length of record header explains the start of a file. */
typedef struct {
    size_t likely, unlikely;
    bool ends_with_file, first_is_ip;
} fit;

static fit try_variant(const cs_indexer *indexer, const uint8_t *bytes, size_t size, size_t header)
{
    const cs_interface *interface = indexer->interfaces;
    fit result = {0};
    size_t at = 0;
    while (at + header <= size) {
        record found = read_record(bytes + at, indexer->big, indexer->pcap_minor_version);
        bool likely = found.fraction < ticks_per_second(interface) && found.length &&
                      found.length <= found.wire_length &&
                      found.wire_length <= CS_USUAL_SNAP_LENGTH;
        result.unlikely += !likely;
        if (found.length > size - at - header)
            break;
        result.likely += likely;
        if (!at) {
            cs_headers first = cs_find_headers(bytes + header, found.length, interface->link_type);
            result.first_is_ip = first.ip < found.length;
        }
        at += header + found.length;
    }
    result.ends_with_file = at == size;
    return result;
}

static bool explains_better(fit other, fit usual, bool whole)
{
    bool only_other_ends = whole && other.ends_with_file && !usual.ends_with_file;
    if (8 * other.unlikely > other.likely || !(usual.unlikely || only_other_ends))
        return false;
    /* One record with a longer header looks like a file that was cut off in its second. */
    return other.likely > usual.likely ||
           (other.likely == usual.likely && other.first_is_ip && !usual.first_is_ip);
}

void cs_indexer_pick_variant(cs_indexer *indexer, const uint8_t *records, size_t size, bool whole)
{
    if (indexer->state != IN_PCAP)
        return;
    uint32_t usual = indexer->pcap_record_header, longest = usual == STANDARD ? RED_HAT : SUSE;
    fit best = try_variant(indexer, records, size, usual);
    for (uint32_t header = usual == STANDARD ? NOKIA : SUSE; header <= longest; header += 4) {
        fit other = try_variant(indexer, records, size, header);
        if (explains_better(other, best, whole)) {
            best = other;
            indexer->pcap_record_header = header;
        }
    }
}
