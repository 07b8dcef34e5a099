/* Runs one stream of requests through a whole ARC, and an L2ARC beneath it. */
#pragma once

#include "policy/arc.h"

/* What is 0 is taken from a recording of ZFS, or else from OpenZFS's defaults. */
struct arc_simulation_config {
    uint64_t arc_bytes; /* never 0 */
    uint64_t l2_bytes;
    uint64_t record_bytes;
    uint64_t feed_bytes; /* as l2arc_write_max */
    double compression;
    uint64_t limit; /* only this many references are used; 0 for all */
};

struct arc_simulation_result {
    struct arc_simulation_config config;
    uint64_t references, reads;
    bool cut_short;                  /* by the limit */
    uint64_t tally[ARC_TALLY_COUNT]; /* of all pools */
    uint64_t header_bytes;           /* at the end */
    double warm_seconds; /* until the L2ARC had been fed its own size; 0 if it never was */
};

struct arc_simulation;

struct arc_simulation *arc_simulation_new(const struct arc_simulation_config *config);
void arc_simulation_free(struct arc_simulation *simulation);
/* The sink refuses a sampled stream. It also fails, to stop the reading, once it is cut short. */
struct request_sink arc_simulation_sink(struct arc_simulation *simulation);
bool arc_simulation_cut_short(const struct arc_simulation *simulation);
/* Fails if there was no reference, or if an L2ARC had no times to be fed by. */
int arc_simulation_finish(const struct arc_simulation *simulation,
                          struct arc_simulation_result *result, struct error *err);
