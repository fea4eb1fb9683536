/* Reads a frame's flow, destination and class from its IP header, and nothing past its captured length. */
#include "traffic/links.h"

enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION = 60 };
enum { TCP = 6, UDP = 17, DCCP = 33, SCTP = 132, UDP_LITE = 136 };

/* The protocol, joined by the two ports if it has them and they were captured. */
static uint64_t transport(const uint8_t *ip, size_t length, size_t start, uint8_t protocol)
{
    bool has_ports = protocol == TCP || protocol == UDP || protocol == DCCP || protocol == SCTP ||
                     protocol == UDP_LITE;
    uint32_t ports = has_ports && start + 4 <= length ? cs_load32(ip + start, CS_BIG) : 0;
    return (uint64_t)protocol << 32 | ports;
}

/* Only the first fragment has ports, so no fragment's are used. */
static uint64_t ipv4_transport(const uint8_t *ip, size_t length)
{
    bool fragment = cs_load16(ip + 6, CS_BIG) & 0x3FFF;
    return transport(ip, length, fragment ? length : 4 * (ip[0] & 0x0Fu), ip[9]);
}

static uint64_t ipv6_transport(const uint8_t *ip, size_t length)
{
    uint8_t next = ip[6];
    size_t start = 40;
    while (start + 8 <= length) {
        const uint8_t *header = ip + start;
        if (next == HOP_BY_HOP || next == ROUTING || next == DESTINATION)
            start += 8 * (header[1] + 1u);
        else if (next == AUTHENTICATION)
            start += 4 * (header[1] + 2u);
        else if (next == FRAGMENT && !(cs_load16(header + 2, CS_BIG) & 0xFFF9))
            start += 8; /* a whole datagram after all */
        else
            break;
        next = header[0];
    }
    return transport(ip, length, start, next);
}

/* 4 or 6, or 0 if these bytes do not hold a whole IP header. */
static unsigned ip_version(const uint8_t *ip, size_t length)
{
    if (length < 20)
        return 0;
    unsigned version = ip[0] >> 4;
    return (version == 4 && (ip[0] & 0x0F) >= 5) || (version == 6 && length >= 40) ? version : 0;
}

bool cs_flow_hash(const uint8_t *frame, size_t length, uint16_t link_type, uint64_t seed,
                  uint64_t *hash)
{
    size_t start = cs_find_headers(frame, length, link_type).ip, left = length - start;
    const uint8_t *ip = frame + start;
    uint64_t mixed = cs_scramble(seed);
    unsigned version = ip_version(ip, left);
    if (version == 4) {
        mixed = cs_scramble(mixed ^ cs_load64(ip + 12, CS_LITTLE));
        *hash = cs_scramble(mixed ^ ipv4_transport(ip, left));
        return true;
    }
    if (version == 6) {
        for (size_t at = 8; at < 40; at += 8)
            mixed = cs_scramble(mixed ^ cs_load64(ip + at, CS_LITTLE));
        *hash = cs_scramble(mixed ^ ipv6_transport(ip, left));
        return true;
    }
    return false;
}

cs_host_address cs_destination_of(const cs_batch *batch, size_t packet)
{
    const uint8_t *frame = batch->data + batch->offsets[packet];
    size_t length = cs_captured_lengths(batch)[packet];
    size_t start = cs_find_headers(frame, length, batch->link_types[packet]).ip;
    unsigned version = ip_version(frame + start, length - start);
    cs_host_address found = {0};
    if (version == 4)
        memcpy(found.bytes, frame + start + 16, found.length = 4);
    else if (version == 6)
        memcpy(found.bytes, frame + start + 24, found.length = 16);
    else if (batch->link_types[packet] == CS_LINK_ETHERNET && length >= CS_MAC_BYTES)
        memcpy(found.bytes, frame, found.length = CS_MAC_BYTES);
    return found;
}

uint64_t cs_address_key(const cs_host_address *address)
{
    uint64_t key = cs_scramble(cs_load64(address->bytes, CS_LITTLE)) + address->length;
    return cs_scramble(key ^ cs_load64(address->bytes + 8, CS_LITTLE)) | (uint64_t)1 << 63;
}

bool cs_header_class(const uint8_t *frame, size_t length, uint16_t link_type, cs_class_rule rule,
                     uint8_t *traffic_class)
{
    cs_headers found = cs_find_headers(frame, length, link_type);
    const uint8_t *ip = frame + found.ip;
    if (rule == CS_CLASS_BY_PCP) {
        bool tagged = found.vlan < length;
        *traffic_class = (uint8_t)cs_pcp_class(tagged ? frame[found.vlan] >> 5 : 0);
        return tagged;
    }
    unsigned version = length - found.ip >= 2 ? ip[0] >> 4 : 0;
    uint32_t dscp = version == 4 ? ip[1] >> 2 : version == 6 ? cs_load16(ip, CS_BIG) >> 6 : 0;
    *traffic_class = (uint8_t)cs_dscp_class(dscp);
    return version == 4 || version == 6;
}
