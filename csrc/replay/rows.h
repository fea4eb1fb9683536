/* One row of a host's trace. */
#ifndef CS_ROWS_H
#define CS_ROWS_H

#include "replay/trace_ffi.h"

typedef struct {
    bool blank;
    cs_op op;
    uint64_t slot, bytes;
    const char *id; /* in the text */
    uint32_t id_bytes;
    size_t end; /* where the next line starts */
} cs_row;

/* Reads the line at lines->at, which must not be the end. */
cs_row_fault cs_parse_row(const cs_lines *lines, const cs_columns *columns, cs_row *row);

#endif
