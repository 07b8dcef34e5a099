/* Slots ranked in 64 grades, each of which is a list from oldest to newest. smq calls them levels.
 */
#pragma once

#include <stdbool.h>

#include "policy/slots.h"

#define GRADE_COUNT 64

/* One for each slot. Rankings may share an array, if no slot is in two of them. */
struct rank {
    uint32_t older, newer;
    uint32_t grade : 6;
    uint32_t dirty : 1; /* these two are the owner's */
    uint32_t period : 25;
};

struct ranking {
    struct rank *ranks;
    uint32_t count;
    struct grade {
        uint32_t oldest, newest, count;
    } grades[GRADE_COUNT];
};

void ranking_init(struct ranking *ranking, struct rank *ranks);
/* As the newest of its grade. */
void ranking_add(struct ranking *ranking, uint32_t slot, unsigned grade);
void ranking_remove(struct ranking *ranking, uint32_t slot);
/* The oldest slot of the lowest grade that has any, if that is below `grades`; or else NO_SLOT. */
uint32_t ranking_lowest(const struct ranking *ranking, unsigned grades);
/* Moves a slot up, and the oldest of its new grade down to where it was. */
void ranking_climb(struct ranking *ranking, uint32_t slot, unsigned grades);
/*
 * Evens out the grades. The highest `top_grades` of them are to share `top_count` slots, and the
 * others the rest. A grade that has too many hands its newest up one by one, each to be the newest
 * there, so the order is not kept.
 */
void ranking_even_out(struct ranking *ranking, unsigned top_grades, uint32_t top_count);
