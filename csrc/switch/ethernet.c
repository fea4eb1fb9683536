/* What the standards say of a frame: its time on a link, and the class that its marking asks for. */
#include "switch/link.h"

enum { BEST_EFFORT = CS_MAX_CLASSES - 2, BACKGROUND = CS_MAX_CLASSES - 1 };

size_t cs_wire_bytes(size_t length, int32_t framing)
{
    return (size_t)cs_link_bytes(length, framing);
}

/* IEEE 802.1Q ranks priority 1 below 0, which is what an unmarked frame has. */
uint32_t cs_pcp_class(uint32_t pcp)
{
    pcp &= 7;
    return pcp == 0 ? BEST_EFFORT : pcp == 1 ? BACKGROUND : BACKGROUND - pcp;
}

/* AF1x shares its upper bits with CS1, but RFC 4594 gives it an assured rate: it is no background. */
uint32_t cs_dscp_class(uint32_t dscp)
{
    enum { LOWER_EFFORT = 1, CS1 = 8, CS2 = 16 };
    dscp &= 63;
    if (dscp == LOWER_EFFORT || dscp == CS1)
        return BACKGROUND;
    return dscp < CS2 ? BEST_EFFORT : cs_pcp_class(dscp >> 3);
}
