#include "policy/ranking.h"

void ranking_init(struct ranking *ranking, struct rank *ranks)
{
    *ranking = (struct ranking){.ranks = ranks};
    for (unsigned grade = 0; grade < GRADE_COUNT; grade++)
        ranking->grades[grade] = (struct grade){NO_SLOT, NO_SLOT, 0};
}

void ranking_add(struct ranking *ranking, uint32_t slot, unsigned grade)
{
    struct grade *list = &ranking->grades[grade];
    struct rank *rank = &ranking->ranks[slot];

    rank->older = list->newest;
    rank->newer = NO_SLOT;
    rank->grade = grade % GRADE_COUNT;
    *(list->count++ ? &ranking->ranks[list->newest].newer : &list->oldest) = slot;
    list->newest = slot;
    ranking->count++;
}

void ranking_remove(struct ranking *ranking, uint32_t slot)
{
    const struct rank *rank = &ranking->ranks[slot];
    struct grade *list = &ranking->grades[rank->grade];

    *(rank->older == NO_SLOT ? &list->oldest : &ranking->ranks[rank->older].newer) = rank->newer;
    *(rank->newer == NO_SLOT ? &list->newest : &ranking->ranks[rank->newer].older) = rank->older;
    list->count--;
    ranking->count--;
}

static uint32_t oldest_between(const struct ranking *ranking, unsigned from, unsigned to)
{
    for (unsigned grade = from; grade < to; grade++)
        if (ranking->grades[grade].count)
            return ranking->grades[grade].oldest;
    return NO_SLOT;
}

uint32_t ranking_lowest(const struct ranking *ranking, unsigned grades)
{
    return oldest_between(ranking, 0, grades);
}

static void move(struct ranking *ranking, uint32_t slot, unsigned grade)
{
    ranking_remove(ranking, slot);
    ranking_add(ranking, slot, grade);
}

void ranking_climb(struct ranking *ranking, uint32_t slot, unsigned grades)
{
    unsigned from = ranking->ranks[slot].grade;
    unsigned to = from + grades < GRADE_COUNT ? from + grades : GRADE_COUNT - 1;

    if (to > from && ranking->grades[to].count)
        move(ranking, ranking->grades[to].oldest, from);
    move(ranking, slot, to);
}

/* The part of `total` for one of `parts`. The first ones take the remainder. */
static uint32_t part_of(uint32_t total, unsigned parts, unsigned index)
{
    return total / parts + (index < total % parts);
}

void ranking_even_out(struct ranking *ranking, unsigned top_grades, uint32_t top_count)
{
    unsigned lower_grades = GRADE_COUNT - top_grades;
    uint32_t lower_count = ranking->count > top_count ? ranking->count - top_count : 0;

    for (unsigned grade = 0; grade + 1 < GRADE_COUNT; grade++) {
        const struct grade *list = &ranking->grades[grade];
        uint32_t slot, wanted = grade < lower_grades
                                    ? part_of(lower_count, lower_grades, grade)
                                    : part_of(top_count, top_grades, grade - lower_grades);

        while (list->count < wanted &&
               (slot = oldest_between(ranking, grade + 1, GRADE_COUNT)) != NO_SLOT)
            move(ranking, slot, grade);
        while (list->count > wanted)
            move(ranking, list->newest, grade + 1);
    }
}
