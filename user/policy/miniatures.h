/* Miniatures of every policy at a ladder of sizes, all fed by one stream of disk requests. */
#pragma once

#include "policy/miniature.h"
#include "stack/engine.h"

#define MAX_MINIATURES 48

/* One policy at one size. The tallies are estimates for the whole stream. */
struct miniature_result {
    const struct miniature_policy *policy;
    struct miniature_plan plan;
    uint64_t tallies[2][TALLY_COUNT]; /* with write-through, and with write-back */
};

/* A zeroed struct is empty. */
struct miniature_results {
    uint64_t read_pages, written_pages; /* that they were offered */
    size_t count;
    struct miniature_result list[MAX_MINIATURES]; /* by policy, and then by size */
};

/* By name, or NULL. */
const struct miniature_policy *miniature_policy_find(const char *name);

/* Adds or subtracts another period. Sizes that the two do not share are dropped. */
void miniature_results_combine(struct miniature_results *results,
                               const struct miniature_results *other, bool add);

struct miniatures;

/*
 * They take their block sizes, seed and memory limit from `config`. `disk_bytes` is the size of
 * what a cache would stand in front of, or 0 if that is unknown.
 */
struct miniatures *miniatures_new(const struct engine_config *config, uint64_t disk_bytes);
/* Accepts NULL. */
void miniatures_free(struct miniatures *miniatures);

/* Takes ticks and accesses, and passes over the rest. They start at the first tick. */
void miniatures_submit(struct miniatures *miniatures, const struct request *request);
void miniatures_snapshot(const struct miniatures *miniatures, struct miniature_results *out);
uint64_t miniatures_memory_bytes(const struct miniatures *miniatures);

int miniatures_save(const struct miniatures *miniatures, const struct engine_stream *out,
                    struct error *err);
/* Into new ones. One that is now sampled at another rate keeps its tallies, and starts empty. */
int miniatures_load(struct miniatures *miniatures, const struct engine_stream *in,
                    struct error *err);
