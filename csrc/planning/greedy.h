/* The two solvers that never go back on a choice. Each starts from an empty matching. */
#ifndef CS_PLANNING_GREEDY_H
#define CS_PLANNING_GREEDY_H

#include "common/random.h"
#include "planning/matching.h"

typedef struct {
    cs_random random;
    uint32_t *tickets, *winner; /* [unit] the entries that have drawn for it, and one of them */
} cs_lottery;

void cs_lottery_lay_out(cs_lottery *lottery, cs_arena *arena);
/* Returns the number served. */
uint32_t cs_solve_greedy(cs_matching *matching);
/* `scratch` is that of cs_load_problem. */
void cs_solve_randomized(cs_lottery *lottery, cs_matching *matching, const cs_requests *requests,
                         uint32_t *scratch);

#endif
