/*
 * Chanson and Sinha's problem (7): the sizes and speeds of N tiers that give the least response
 * time under load, for a fixed cost, when a byte's price is a power of its tier's speed.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define CHANSON_MAX_TIERS 8

struct chanson_problem {
    double alpha, K;      /* the miss ratio of x bytes is K x^-alpha */
    double beta, price;   /* a byte with the time y costs price y^-beta */
    size_t tiers;         /* N, the backing store included */
    size_t waited;        /* n1: the first tiers, for which the processor waits */
    double backing_bytes; /* x_N */
    double budget;        /* S0, the backing store included */
    double rate;          /* mu, references a second */
};

struct chanson_tier {
    double size_bytes;
    double seconds; /* one access, without queueing */
    double cost;
    double reach;       /* the share of references that come this far */
    double utilisation; /* of its queue; the waited tiers share one */
};

struct chanson_design {
    struct chanson_tier tier[CHANSON_MAX_TIERS];
    double response_seconds; /* for each reference, with queueing; infinite if saturated */
};

/* Fills in the rest of a design from its sizes and times. */
void chanson_evaluate(const struct chanson_problem *problem, struct chanson_design *design);

/* Fails if every design within the budget saturates, or if the optimum is not a hierarchy. */
int chanson_solve(const struct chanson_problem *problem, struct chanson_design *design,
                  struct error *err);
