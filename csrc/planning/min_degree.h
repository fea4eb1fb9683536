/* Nearly the largest plan, for about the cost of reading the instance a few times. */
#ifndef CS_PLANNING_MIN_DEGREE_H
#define CS_PLANNING_MIN_DEGREE_H

#include "planning/matching.h"

/* All zero once a served group cannot do without the unit, which is then called taken. */
typedef struct {
    uint32_t demand;  /* the weights of the groups that may still read it */
    uint32_t wanters; /* their number */
    uint32_t xored;   /* their numbers, so that the last of them can be named */
} cs_min_degree_unit;

typedef struct {
    uint32_t request;
    uint16_t left, uncontested; /* its units that are not taken, and those that no rival wants */
    bool settled;               /* its request is served, and its units are known */
} cs_min_degree_group;

typedef struct {
    cs_matching *matching;
    uint32_t *first, *next; /* [unit], [entry] chain the entries on each unit */
    /* `first_` is the state at the first guess. */
    cs_min_degree_unit *units, *first_units;
    cs_min_degree_group *groups, *first_groups;
    uint8_t *state, *first_state;         /* [request] */
    uint32_t *first_holder, *best_holder; /* [unit] */
    uint32_t *open, open_count;           /* requests that were open at the last guess */
    uint32_t *stale, stale_count;         /* requests to look at again */
    bool *is_stale;                       /* [request] */
    uint32_t served, forgone;             /* a best plan serves no more than both together */
} cs_min_degree;

typedef struct {
    uint32_t served, upper_bound;
} cs_min_degree_result;

void cs_min_degree_lay_out(cs_min_degree *pass, cs_arena *arena, cs_matching *matching);
/* Leaves a plan in the matching if it can beat `served`. No plan exceeds `bound`. */
cs_min_degree_result cs_solve_min_degree(cs_min_degree *pass, uint32_t served, uint32_t bound);

#endif
