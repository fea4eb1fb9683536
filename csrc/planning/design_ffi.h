#ifndef CS_DESIGN_FFI_H
#define CS_DESIGN_FFI_H

#include "codedswitch.h"

/* Writes up to max_blocks distinct n-subsets of the units, each ascending, to blocks
 * [max_blocks][n]. Any two share at most `overlap` units. The arguments alone fix the result. */
cs_status cs_design_blocks(uint32_t units, uint32_t n, uint32_t overlap, uint32_t max_blocks,
                           uint16_t *blocks, uint32_t *count);

#endif
