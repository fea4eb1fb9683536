/* A few link headers are in the byte order of the capture around them. A batch does not know where
 * its packets came from, so those headers are all brought to one order, that of the writer. */
#include "traffic/links.h"

typedef struct {
    uint8_t *bytes;
    size_t length;
} header;

/* Reverses `count` fields in a row. */
static void reverse(header in, size_t at, size_t width, size_t count)
{
    for (; count && at + width <= in.length; count--, at += width)
        for (size_t low = at, high = at + width - 1; low < high; low++, high--) {
            uint8_t byte = in.bytes[low];
            in.bytes[low] = in.bytes[high];
            in.bytes[high] = byte;
        }
}

static void nflog(header in)
{
    if (in.length < 4 || in.bytes[1] != 0) /* the only version */
        return;
    for (size_t at = 4, size = 4; size >= 4 && at + 4 <= in.length; at += size) {
        size = cs_padded(cs_load16(in.bytes + at, CS_BIG));
        reverse(in, at, 2, 2); /* an attribute's length and type */
    }
}

static void usb(header in, bool mapped)
{
    bool isochronous = in.length > 9 && in.bytes[9] == 0;
    reverse(in, 0, 8, 1);                    /* the request's identity */
    reverse(in, 12, 2, 1);                   /* the bus */
    reverse(in, 16, 8, 1);                   /* seconds */
    reverse(in, 24, 4, isochronous ? 6 : 4); /* microseconds, status and counts */
    if (!mapped)
        return;
    size_t descriptors = isochronous && in.length >= 64 ? cs_load32(in.bytes + 60, CS_BIG) : 0;
    reverse(in, 48, 4, 4);
    for (size_t at = 64; descriptors && at < in.length; descriptors--, at += 16)
        reverse(in, at, 4, 3);
}

static void cooked_can(header in, size_t protocol_at, size_t start)
{
    enum { CAN = 0x0C, CAN_FD = 0x0D, CAN_XL = 0x0E };
    uint16_t protocol = in.length >= start ? cs_load16(in.bytes + protocol_at, CS_BIG) : 0;
    if (protocol == CAN || protocol == CAN_FD || protocol == CAN_XL)
        reverse(in, start, 4, 1);
    if (protocol == CAN_XL) {
        reverse(in, start + 6, 2, 1);
        reverse(in, start + 8, 4, 1);
    }
}

static void pflog(header in)
{
    if (in.length && in.bytes[0] < in.length) /* older headers end before these fields */
        in.length = in.bytes[0];
    reverse(in, 44, 4, 4); /* the user and process, of the packet and of the rule */
}

void cs_make_little_endian(uint8_t *frame, size_t length, uint16_t link_type)
{
    header in = {frame, length};
    switch (link_type) {
    case LINK_NFLOG: nflog(in); break;
    case LINK_USB: usb(in, false); break;
    case LINK_USB_MAPPED: usb(in, true); break;
    case LINK_COOKED: cooked_can(in, 14, 16); break;
    case LINK_COOKED_V2: cooked_can(in, 0, 20); break;
    case LINK_PFLOG: pflog(in); break;
    default: break;
    }
}
