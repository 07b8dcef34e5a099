/*
 * Miniatures of ZFS's caches, fed by the references to its files: the ARC at a ladder of sizes, and
 * today's ARC above a ladder of L2ARCs. All zpools share an ARC, so they share these too.
 */
#pragma once

#include "policy/arc.h"

#define MAX_ARC_MINIATURES 40

/* What one miniature did for one pool. The tally is an estimate for the whole stream. */
struct arc_result {
    uint64_t arc_bytes; /* 0 for today's, whatever that was at the time */
    uint64_t l2_bytes;
    uint64_t shift;
    uint64_t paused_seconds; /* of the busy ones, in which the kernel left out too much */
    uint64_t tally[ARC_TALLY_COUNT];
};

/* A zeroed struct is empty. */
struct arc_results {
    uint64_t busy_seconds; /* in which a file on ZFS was used */
    size_t count;
    struct arc_result list[MAX_ARC_MINIATURES]; /* by arc_bytes, and then by l2_bytes */
};

/* Adds or subtracts another period. Sizes that the two do not share are dropped. */
void arc_results_combine(struct arc_results *results, const struct arc_results *other, bool add);

struct arc_miniatures;

/*
 * They take their block sizes, seed and memory limit from `config`. They use hardly any memory
 * until the first reference to a file on ZFS, when their sizes are chosen around that of today's
 * ARC.
 */
struct arc_miniatures *arc_miniatures_new(const struct engine_config *config);
/* Sets another limit, which counts if they have not started yet. */
void arc_miniatures_limit(struct arc_miniatures *miniatures, uint64_t memory_bytes);
/* Accepts NULL. */
void arc_miniatures_free(struct arc_miniatures *miniatures);

/* Takes the requests of all streams, and passes over those that do not bear on ZFS. */
void arc_miniatures_submit(struct arc_miniatures *miniatures, const struct request *request);
bool arc_miniatures_started(const struct arc_miniatures *miniatures);
/* It is empty for a pool that is no zpool. */
void arc_miniatures_snapshot(const struct arc_miniatures *miniatures, unsigned pool,
                             struct arc_results *out);
/* Drops all of them but their settings, so that the next reference starts them afresh. */
void arc_miniatures_restart(struct arc_miniatures *miniatures);
/* For when a pool's number is given to other storage. */
void arc_miniatures_forget(struct arc_miniatures *miniatures, unsigned pool);
uint64_t arc_miniatures_memory_bytes(const struct arc_miniatures *miniatures);

int arc_miniatures_save(const struct arc_miniatures *miniatures, const struct engine_stream *out,
                        struct error *err);
/* Into new ones. With less memory than they had, their samples become thinner. */
int arc_miniatures_load(struct arc_miniatures *miniatures, const struct engine_stream *in,
                        struct error *err);
