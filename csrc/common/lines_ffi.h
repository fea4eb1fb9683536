/* A block of a table, as Python's reader hands it to the parsers in C. */
#ifndef CS_LINES_FFI_H
#define CS_LINES_FFI_H

#include "codedswitch.h"

/* Whole lines, with tabs between their cells. After a fault, `at` and `line` are its row's. */
typedef struct {
    const char *text;
    size_t length, at;
    uint64_t line;
    int fault; /* one of the parser's own, or 0 */
} cs_lines;

#endif
