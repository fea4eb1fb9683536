/* Plans from bit masks alone. Chunks ascend, and units are below CS_WORD_BITS. */
#ifndef CS_PLANNING_WORD_H
#define CS_PLANNING_WORD_H

#include "planning/word_search.h"

typedef enum { CS_WORD_GAVE_UP, CS_WORD_GREEDY, CS_WORD_SEARCHED } cs_word_outcome;

/* Plans up to CS_WORD_BITS requests oldest first. With a budget, it goes on to a proven plan. */
cs_word_outcome cs_plan_word(const cs_requests *requests, cs_budget *budget, cs_draft *draft);

#endif
