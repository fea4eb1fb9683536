/* The groups of units for the `design` placement. */
#include "check.h"
#include "codedswitch.h"
#include "planning/design_ffi.h"

static void design_blocks_keep_to_their_room(void)
{
    uint16_t blocks[7 * 4];
    uint32_t count;
    for (uint32_t units = 16; units < 40; units++) {
        for (uint32_t overlap = 1; overlap < 6; overlap++)
            CHECK(cs_design_blocks(units, 4, overlap, 7, blocks, &count) == CS_OK && count == 7);
    }
    CHECK(cs_design_blocks(3, 4, 1, 7, blocks, &count) == CS_ERR_ARGUMENT);
    CHECK(cs_design_blocks(CS_MAX_UNITS + 1, 4, 1, 7, blocks, &count) == CS_ERR_LIMIT);
}

int main(void)
{
    design_blocks_keep_to_their_room();
    return 0;
}
