/* Cuts the open requests into parts that share no unit. */
#ifndef CS_PLANNING_COMPONENTS_H
#define CS_PLANNING_COMPONENTS_H

#include "planning/branch_and_bound/choices.h"

typedef struct {
    uint32_t *root;            /* [unit] union-find */
    uint32_t *head;            /* [unit] first request of the component with this root */
    uint32_t *next;            /* [request] in its component */
    uint32_t *members, *units; /* of the component last gathered */
    uint32_t passed;           /* units already tried as roots */
} cs_components;

void cs_components_lay_out(cs_components *components, cs_arena *arena);
/* Returns the number of entries in all components together. */
uint32_t cs_link_components(cs_components *components, const cs_problem *problem,
                            const uint8_t *state);
/* Some component must be left. The arrays last until the next call. */
cs_component cs_next_component(cs_components *components, const cs_problem *problem);

#endif
