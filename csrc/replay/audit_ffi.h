/* Finds, for every cell that a buffer reads, the fewest failed units that would have lost it.
 *
 * A stored cell only ever loses chunks, so it is weakest as the slot of its read begins. A cell
 * that is read is also known to be wanted. So judging each read covers every moment of a run. */
#ifndef CS_AUDIT_FFI_H
#define CS_AUDIT_FFI_H

#include "codedswitch.h"

typedef struct cs_audit cs_audit;

typedef struct {
    uint64_t reads[CS_MAX_CHUNKS + 1]; /* by the fewest further failures that lose the cell */
    /* The first of the weakest cells. It is lost if `units` fail as `slot` begins. */
    uint32_t failures; /* those, and the counted units that had failed before; 0: no cell yet */
    uint32_t unit_count;
    uint16_t units[CS_MAX_CHUNKS];
    uint64_t slot, packets; /* the packets that had come by then */
} cs_audit_findings;

/* Watches the buffer, which must not be stepped once the audit is destroyed. */
cs_status cs_audit_create(cs_buffer *buffer, const uint16_t *counted_units, uint32_t count,
                          cs_audit **audit);
void cs_audit_destroy(cs_audit *audit);
const cs_audit_findings *cs_audit_found(const cs_audit *audit);

#endif
