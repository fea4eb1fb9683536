/* Hashes a frame's addresses, protocol and ports, reading nothing past its captured length. */
#include "traffic/packets.h"

enum {
    LINK_OLD_RAW = 12, /* DLT_RAW, which older files hold in place of LINK_RAW */
    LINK_OLD_BSD_RAW = 14,
    LINK_RAW = 101,
    LINK_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_COOKED_V2 = 276
};
enum { TYPE_IPV4 = 0x0800, TYPE_IPV6 = 0x86DD };
enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION = 60 };
enum { TCP = 6, UDP = 17, DCCP = 33, SCTP = 132, UDP_LITE = 136 };

static bool is_vlan(uint16_t type)
{
    return type == 0x8100 || type == 0x88A8 || type == 0x9100;
}

/* Where the IP header starts, or else `length`. */
static size_t find_ip(const uint8_t *frame, size_t length, uint16_t link_type)
{
    size_t type_at, start;
    switch (link_type) {
    case LINK_OLD_RAW:
    case LINK_OLD_BSD_RAW:
    case LINK_RAW:
    case LINK_IPV4:
    case LINK_IPV6: return 0;
    case CS_LINK_ETHERNET: type_at = 12, start = 14; break;
    case LINK_COOKED: type_at = 14, start = 16; break;
    case LINK_COOKED_V2: type_at = 0, start = 20; break;
    default: return length;
    }
    for (; start < length; type_at = start + 2, start += 4) {
        uint16_t type = cs_load16(frame + type_at, CS_BIG);
        if (!is_vlan(type))
            return type == TYPE_IPV4 || type == TYPE_IPV6 ? start : length;
    }
    return length;
}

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
    size_t start = find_ip(frame, length, link_type), left = length - start;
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
