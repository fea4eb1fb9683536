/* Reads a frame's flow and class from its IP header, and nothing past its captured length. */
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

bool cs_flow_hash(const uint8_t *frame, size_t length, uint16_t link_type, uint64_t seed,
                  uint64_t *hash)
{
    size_t start = cs_find_headers(frame, length, link_type).ip, left = length - start;
    if (left < 20)
        return false;
    const uint8_t *ip = frame + start;
    uint64_t mixed = cs_scramble(seed);
    if (ip[0] >> 4 == 4 && (ip[0] & 0x0F) >= 5) {
        mixed = cs_scramble(mixed ^ cs_load64(ip + 12, CS_LITTLE));
        *hash = cs_scramble(mixed ^ ipv4_transport(ip, left));
        return true;
    }
    if (ip[0] >> 4 == 6 && left >= 40) {
        for (size_t at = 8; at < 40; at += 8)
            mixed = cs_scramble(mixed ^ cs_load64(ip + at, CS_LITTLE));
        *hash = cs_scramble(mixed ^ ipv6_transport(ip, left));
        return true;
    }
    return false;
}

bool cs_header_class(const uint8_t *frame, size_t length, uint16_t link_type, cs_class_rule rule,
                     uint8_t *traffic_class)
{
    cs_headers found = cs_find_headers(frame, length, link_type);
    const uint8_t *ip = frame + found.ip;
    unsigned version = length - found.ip >= 2 ? ip[0] >> 4 : 0, priority;
    if (rule == CS_CLASS_BY_PCP && found.vlan < length)
        priority = frame[found.vlan] >> 5;
    else if (rule == CS_CLASS_BY_DSCP && version == 4)
        priority = ip[1] >> 5;
    else if (rule == CS_CLASS_BY_DSCP && version == 6)
        priority = ip[0] >> 1 & 7;
    else
        return false;
    *traffic_class = (uint8_t)(CS_TRAFFIC_CLASSES - 1 - priority);
    return true;
}
