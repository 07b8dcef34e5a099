/*
 * Jacob's closed forms for any number of tiers (1994, equations 14 to 20; Jacob, Chen, Silverman
 * and Mudge 1996). The curve is exponential, polynomial or a power law.
 */
#pragma once

#include "papers/design.h"

/* Ψ(i, j) = c(i) t(j+1) / (c(j) t(i+1)), where t(i+1) is the time of the set's tier below i. */
double jacob_psi(const struct design_problem *problem, tier_set set, size_t i, size_t j);

/* The budget from which tier k is bought, above the set's slower tiers. */
double jacob_entry_budget(const struct design_problem *problem, tier_set set, size_t k);

/*
 * Spends the budget on the set, and drops its top tier while that one's size is negative. Returns
 * false if the result is no hierarchy, as happens when a middle tier is too slow or too dear.
 */
bool jacob_split(const struct design_problem *problem, tier_set set, double budget,
                 struct design *design);

/* The fastest split over all subsets, of which the empty one is always possible. */
void jacob_best(const struct design_problem *problem, double budget, struct design *design);
