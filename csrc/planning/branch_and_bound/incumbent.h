/* The best plan that the search has, and two ways to find a large one early. */
#ifndef CS_PLANNING_INCUMBENT_H
#define CS_PLANNING_INCUMBENT_H

#include "common/random.h"
#include "planning/branch_and_bound/choices.h"
#include "planning/keys.h"

typedef struct {
    uint32_t *holder, *walk_holder; /* [unit] the best matching, and that of the walk */
    uint32_t served, walk_served;   /* in the component being searched */
    cs_random random;
    cs_keys order;
} cs_incumbent;

void cs_incumbent_lay_out(cs_incumbent *best, cs_arena *arena);
/* Takes over the whole matching, and leaves it empty; and gives the best one back. */
void cs_take_matching(cs_incumbent *best, cs_matching *matching);
void cs_return_matching(const cs_incumbent *best, cs_matching *matching);
/* Starts on a new component. */
void cs_reset_incumbent(cs_incumbent *best, const cs_choices *choices);

/* Keeps the current matching, which serves `served`, if it is the best so far. */
void cs_offer_plan(cs_incumbent *best, const cs_choices *choices, uint32_t served);
/* Adds the open requests to the node's plan, largest share first, and takes them out again.
 * No share is above 2^16. */
void cs_round_shares(cs_incumbent *best, const cs_choices *choices, const int32_t *share);
/* A random walk among plans of the best size, until one has room or `bound` is reached. */
void cs_walk(cs_incumbent *best, const cs_choices *choices, uint32_t bound, uint64_t work);

#endif
