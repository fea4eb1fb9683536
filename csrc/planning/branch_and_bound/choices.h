/* A node of the search: the requests that are in, out and still open, and the way back. */
#ifndef CS_PLANNING_CHOICES_H
#define CS_PLANNING_CHOICES_H

#include "planning/matching.h"

enum { CS_OPEN, CS_IN, CS_OUT };

/* Requests that share no unit with the other open ones, oldest first, and their units. */
typedef struct {
    const uint32_t *members, *units;
    uint32_t count, unit_count, entries;
} cs_component;

typedef struct {
    cs_matching *matching;    /* holds the requests that are in */
    cs_component component;   /* the one being searched */
    uint8_t *state;           /* [request] */
    uint32_t *degree;         /* [unit] entries of requests that are not ruled out */
    uint32_t *trail;          /* requests in the order of their decision */
    bool *branched;           /* [trail position] the other branch is still to come */
    uint32_t depth, included; /* requests decided at this node, and those of them that are in */
} cs_choices;

void cs_choices_lay_out(cs_choices *choices, cs_arena *arena, cs_matching *matching);
/* Opens every request, then serves and sets aside those with enough units that no other wants.
 * That leaves more units uncontested, and breaks up a sparse instance. Returns their number. */
uint32_t cs_peel(cs_choices *choices);
void cs_enter_component(cs_choices *choices, cs_component component);

/* False, with nothing decided, if the request does not fit. */
bool cs_include(cs_choices *choices, uint32_t request, bool branched);
void cs_exclude(cs_choices *choices, uint32_t request);
/* Takes the safe requests and drops those that no longer fit. Returns a bound by counting. */
uint32_t cs_simplify(cs_choices *choices);
/* Undoes decisions up to the last branch and takes its other side. False when none is left. */
bool cs_backtrack(cs_choices *choices);

#endif
