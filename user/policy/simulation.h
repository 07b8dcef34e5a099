/* Runs one stream of requests through the controllers, the stack engine and the chosen policies. */
#pragma once

#include "policy/hierarchy.h"

enum policy {
    POLICY_OPT,   /* joint stack processing with OPT as the principal algorithm */
    POLICY_LFU,   /* the same with LFU */
    POLICY_BOUND, /* OPT at every tier on its own, which no nested hierarchy can beat */
    POLICY_COUNT,
};

extern const char *const policy_names[POLICY_COUNT];

struct simulation_config {
    struct staging_tiers tiers;
    bool policies[POLICY_COUNT];
    uint64_t limit; /* only this many references are used; 0 for all */
};

/* Every array has an entry for each tier, and one more for the backing store. */
struct simulation_result {
    struct simulation_config config;
    uint64_t references, reads;
    uint64_t discards; /* requests, which are left out */
    bool cut_short;    /* by the limit */

    struct tier_counts freed[MAX_LEVELS + 1];
    struct tier_counts independent[MAX_LEVELS + 1];

    uint64_t policy_hits[POLICY_COUNT][MAX_LEVELS + 1];
};

struct simulation;

struct simulation *simulation_new(const struct simulation_config *config, struct error *err);
void simulation_free(struct simulation *simulation);
/* The sink refuses a sampled stream, and one too long for the chosen policies. */
struct request_sink simulation_sink(struct simulation *simulation);
/* Always fails, with the reason why a sampled stream will not do. */
int simulation_refuse_sample(struct error *err);
/* Whether the sink failed only to stop the reading, because the limit was reached. */
bool simulation_cut_short(const struct simulation *simulation);
/* Fails if there was no reference. The exact histograms of the same stream replace `histograms`. */
int simulation_finish(struct simulation *simulation, struct simulation_result *result,
                      struct histograms *histograms, struct error *err);

/* A count as a share of all references. */
static inline double simulation_share(const struct simulation_result *result, uint64_t count)
{
    return (double)count / (double)result->references;
}
