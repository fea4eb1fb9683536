/* Link headers: the way through them to IP, and those whose byte order is the capture's. */
#ifndef CS_LINKS_H
#define CS_LINKS_H

#include "traffic/packets.h"

/* The LINKTYPE_ numbers of tcpdump.org. */
enum {
    LINK_NULL = 0,
    LINK_PPP = 9,
    LINK_FDDI = 10,
    LINK_OLD_RAW = 12, /* DLT_RAW, which older files hold in place of LINK_RAW */
    LINK_OLD_BSD_RAW = 14,
    LINK_PPP_HDLC = 50,
    LINK_PPPOE = 51,
    LINK_ATM_LLC = 100,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_WIFI = 105,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_PFLOG = 117,
    LINK_RADIOTAP = 127,
    LINK_USB = 189,
    LINK_PPI = 192,
    LINK_ERF = 197,
    LINK_PPP_DIRECTED = 204,
    LINK_MPLS = 219,
    LINK_USB_MAPPED = 220,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_COOKED_V2 = 276
};

/* Where each header starts. One that the frame lacks is at the frame's length. */
typedef struct {
    size_t ip;
    size_t vlan; /* the priority and number of the outermost tag */
} cs_headers;

cs_headers cs_find_headers(const uint8_t *frame, size_t length, uint16_t link_type);

enum { CS_MAC_BYTES = 6 };

/* A packet's destination: its IP address, or else the MAC address of an Ethernet frame. */
cs_host_address cs_destination_of(const cs_batch *batch, size_t packet);
/* A hash that is never 0. */
uint64_t cs_address_key(const cs_host_address *address);

/* What an Ethernet frame would not carry of a frame of another link type. */
typedef struct {
    size_t header_bytes; /* 0 for an unknown link type */
    bool ends_in_fcs;    /* as a radiotap header can say, and as Ethernet in ERF does */
} cs_link_layer;

cs_link_layer cs_find_link_layer(const uint8_t *frame, size_t length, uint16_t link_type);
/* Reverses the fields that a big-endian host wrote in its own order, where they were captured. */
void cs_make_little_endian(uint8_t *frame, size_t length, uint16_t link_type);

#endif
