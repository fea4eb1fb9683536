/* Zeroed memory that costs only the pages that are touched, however much is asked for. */
#ifndef CS_PAGES_H
#define CS_PAGES_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    void *start;
    size_t mapped; /* 0 when it came from calloc */
} cs_pages;

/* Returns the start, or NULL. */
void *cs_pages_reserve(cs_pages *pages, uint64_t bytes);
void cs_pages_release(cs_pages *pages);

#endif
