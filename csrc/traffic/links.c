/* Walks from a link header through tags and labels to IP, within the captured bytes. */
#include "traffic/links.h"

/* What comes next is named by its EtherType, or by one of these, which no EtherType can be. */
enum { OPAQUE = 0x10000, ETHERNET, LLC, PPP, WIFI, RADIOTAP };
enum {
    LONGEST_802_3 = 1500,
    IPV4 = 0x0800,
    IPV6 = 0x86DD,
    VLAN = 0x8100,
    PROVIDER_VLAN = 0x88A8,
    OLD_PROVIDER_VLAN = 0x9100,
    OLDER_PROVIDER_VLAN = 0x9200,
    MPLS = 0x8847,
    MPLS_MULTICAST = 0x8848,
    PPPOE = 0x8864,
    BACKBONE_TAG = 0x88E7,
    VN_TAG = 0x8926,
    E_TAG = 0x893F
};

typedef struct {
    const uint8_t *frame;
    size_t length, at; /* `at` may pass the length */
} walk;

/* Bytes that were not captured read as zeros, which never lead to a header inside the frame. */
CS_INLINE uint32_t byte(const walk *on, size_t offset)
{
    return on->at + offset < on->length ? on->frame[on->at + offset] : 0;
}

CS_INLINE uint32_t pair(const walk *on, size_t offset)
{
    return on->at + offset + 2 <= on->length ? cs_load16(on->frame + on->at + offset, CS_BIG) : 0;
}

CS_INLINE uint32_t little_pair(const walk *on, size_t offset)
{
    return __builtin_bswap16((uint16_t)pair(on, offset));
}

CS_INLINE uint32_t pass(walk *on, size_t bytes, uint32_t next)
{
    on->at += bytes;
    return next;
}

CS_INLINE uint32_t ethernet(walk *on)
{
    uint32_t type = pair(on, 12);
    return pass(on, 14, type <= LONGEST_802_3 ? LLC : type);
}

/* The address family has either byte order, and each BSD has its own number for IPv6. */
static uint32_t by_family(uint32_t family)
{
    bool ip = family == 2 || family == 10 || family == 24 || family == 28 || family == 30;
    return ip ? IPV4 : OPAQUE; /* the IP header gives its own version */
}

static uint32_t ppp(walk *on)
{
    if (pair(on, 0) == 0x0F00 || pair(on, 0) == 0x8F00) /* Cisco HDLC, under PPP's link type */
        return pass(on, 4, pair(on, 2));
    if (pair(on, 0) == 0xFF03)
        on->at += 2;
    bool compressed = byte(on, 0) & 1;
    uint32_t protocol = compressed ? byte(on, 0) : pair(on, 0);
    on->at += compressed ? 1 : 2;
    if (protocol == 0x0281 || protocol == 0x0283)
        return MPLS;
    return protocol == 0x21 || protocol == 0x57 ? IPV4 : OPAQUE;
}

/* Labels do not say what they carry. As routers do, go by the first four bits after the last. */
static uint32_t mpls(walk *on)
{
    if (!(byte(on, 2) & 1))
        return pass(on, 4, MPLS);
    return byte(on, 4) >> 4 ? pass(on, 4, IPV4) : pass(on, 8, ETHERNET); /* a pseudowire */
}

static uint32_t wifi(walk *on, bool padded)
{
    uint32_t kind = byte(on, 0), flags = byte(on, 1);
    bool qos = kind & 0x80, encrypted = flags & 0x40;
    if ((kind & 0x0F) != 0x08 || encrypted)
        return OPAQUE;
    bool four_addresses = (flags & 3) == 3, ht_control = qos && flags & 0x80;
    size_t header = 24u + (four_addresses ? 6 : 0) + (qos ? 2 : 0) + (ht_control ? 4 : 0);
    /* Some drivers pad the header to four bytes, and the LLC header shows whether this one did. */
    return pass(on, padded && pair(on, header) != 0xAAAA ? cs_padded(header) : header, LLC);
}

static uint32_t nflog(walk *on)
{
    enum { PAYLOAD = 9 };
    uint32_t next = by_family(byte(on, 0));
    for (on->at += 4; little_pair(on, 0) >= 4; on->at += cs_padded(little_pair(on, 0)))
        if (little_pair(on, 2) == PAYLOAD)
            return pass(on, 4, next);
    return OPAQUE;
}

/* Endace's records, as editcap leaves them when it converts an ERF file. */
static uint32_t endace(walk *on)
{
    uint32_t type = byte(on, 8) & 0x7F, extended = byte(on, 8) & 0x80;
    for (on->at += 16; extended; on->at += 8)
        extended = byte(on, 0) & 0x80;
    if (type == 2 || type == 11 || type == 16 || type == 20)
        return pass(on, 2, ETHERNET);
    if (type == 1 || type == 10 || type == 15 || type == 19)
        return PPP;
    return type == 22 || type == 23 ? IPV4 : OPAQUE;
}

static uint32_t ppi(walk *on)
{
    uint32_t inner = little_pair(on, 4);
    return pass(on, little_pair(on, 2),
                inner == CS_LINK_ETHERNET ? ETHERNET : inner == LINK_WIFI ? WIFI : OPAQUE);
}

CS_INLINE uint32_t link_header(walk *on, uint16_t link_type)
{
    if (link_type == CS_LINK_ETHERNET)
        return ethernet(on);
    switch (link_type) {
    case LINK_OLD_RAW:
    case LINK_OLD_BSD_RAW:
    case LINK_RAW:
    case LINK_IPV4:
    case LINK_IPV6: return IPV4;
    case LINK_NULL:
    case LINK_LOOP: return pass(on, 4, by_family(byte(on, 0) | byte(on, 3)));
    case LINK_COOKED: return pass(on, 16, pair(on, 14));
    case LINK_COOKED_V2: return pass(on, 20, pair(on, 0));
    case LINK_PPP:
    case LINK_PPP_HDLC: return PPP;
    case LINK_PPP_DIRECTED: return pass(on, 1, PPP);
    case LINK_PPPOE: return PPPOE;
    case LINK_CISCO_HDLC: return pair(on, 0) == 0xFF03 ? PPP : pass(on, 4, pair(on, 2));
    case LINK_MPLS: return MPLS;
    case LINK_FDDI: return pass(on, 13, LLC);
    case LINK_ATM_LLC: return LLC;
    case LINK_WIFI: return WIFI;
    case LINK_RADIOTAP: return pass(on, little_pair(on, 2), RADIOTAP);
    case LINK_PPI: return ppi(on);
    case LINK_PFLOG: return pass(on, cs_padded(byte(on, 0)), by_family(byte(on, 1)));
    case LINK_NFLOG: return nflog(on);
    case LINK_ERF: return endace(on);
    default: return OPAQUE;
    }
}

/* The fields that are present follow the bitmaps, each aligned to its size. */
static bool radiotap_says_fcs(walk on)
{
    enum { TIMER = 1, FLAGS = 2, ANOTHER_BITMAP = 0x80, FCS_AT_END = 0x10 };
    uint32_t present = byte(&on, 4);
    size_t at = 8;
    while (byte(&on, at - 1) & ANOTHER_BITMAP)
        at += 4;
    return present & FLAGS && byte(&on, present & TIMER ? (at + 15) & ~(size_t)7 : at) & FCS_AT_END;
}

cs_link_layer cs_find_link_layer(const uint8_t *frame, size_t length, uint16_t link_type)
{
    walk on = {frame, length, 0};
    bool fcs = link_type == LINK_RADIOTAP && radiotap_says_fcs(on);
    uint32_t next = link_header(&on, link_type);
    fcs |= link_type == LINK_ERF && next == ETHERNET; /* as Wireshark takes it */
    if (next == WIFI || next == RADIOTAP)
        next = wifi(&on, next == RADIOTAP);
    if (next == ETHERNET)
        ethernet(&on);
    else if (next == PPP)
        ppp(&on);
    else if (next == LLC && pair(&on, 0) == 0xAAAA)
        on.at += 8;
    return (cs_link_layer){on.at < length ? on.at : length, fcs};
}

cs_headers cs_find_headers(const uint8_t *frame, size_t length, uint16_t link_type)
{
    cs_headers found = {length, length};
    walk on = {frame, length, 0};
    for (uint32_t next = link_header(&on, link_type); on.at < length;) {
        if (next == IPV4 || next == IPV6) {
            found.ip = on.at;
            break;
        }
        switch (next) {
        case VLAN:
        case PROVIDER_VLAN:
        case OLD_PROVIDER_VLAN:
        case OLDER_PROVIDER_VLAN:
            found.vlan = found.vlan < length ? found.vlan : on.at;
            next = pass(&on, 4, pair(&on, 2) <= LONGEST_802_3 ? LLC : pair(&on, 2));
            break;
        case ETHERNET: next = ethernet(&on); break;
        case LLC: next = pair(&on, 0) == 0xAAAA ? pass(&on, 8, pair(&on, 6)) : OPAQUE; break;
        case MPLS:
        case MPLS_MULTICAST: next = mpls(&on); break;
        case PPPOE: next = byte(&on, 1) ? OPAQUE : pass(&on, 6, PPP); break;
        case PPP: next = ppp(&on); break;
        case BACKBONE_TAG: next = pass(&on, 4, ETHERNET); break;
        case VN_TAG: next = pass(&on, 6, pair(&on, 4)); break;
        case E_TAG: next = pass(&on, 8, pair(&on, 6)); break;
        case WIFI:
        case RADIOTAP: next = wifi(&on, next == RADIOTAP); break;
        default: return found;
        }
    }
    return found;
}
