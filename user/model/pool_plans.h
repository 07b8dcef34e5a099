/* What the evaluation and the searches share, for one pool and for several. Private to user/model/.
 */
#pragma once

#include "model/frontier.h"
#include "model/tradeoff.h"

struct evaluation {
    uint64_t other_metadata_bytes; /* the RAM that other pools' caches take */
    bool with_gap;                 /* as in model_seconds_with_policy_gap() */
};

/* model_evaluate() for one pool, and for several. */
void evaluate_alone(const struct model *model, const struct sizing *sizing, struct evaluation how,
                    struct plan *plan);
void evaluate_pools(const struct model *model, const struct sizing *sizing, struct evaluation how,
                    struct plan *plan);
/* The part of the caches' metadata that comes out of the RAM tier. */
static inline uint64_t metadata_taken(const struct model *model, uint64_t metadata_bytes)
{
    return metadata_bytes > model->metadata_room_bytes ? metadata_bytes - model->metadata_room_bytes
                                                       : 0;
}

/* The least room for cache in the RAM that holds this much metadata. */
uint64_t ram_for_metadata(const struct model *model, uint64_t metadata_bytes);
bool overfills_ram(const struct model *model, uint64_t ram_bytes, uint64_t metadata_bytes);

/* One pool's sizes, with the block sizes that were asked for. */
struct sizing sizing_of_pool(const struct model *model, const struct sizing *sizing, size_t pool);
/* What a tier costs in one pool, at the prices of `model`, which may be a copy with others. */
double pool_cost(const struct model *model, size_t pool, size_t tier, uint64_t size_bytes);
/* Divides a tier's total among the pools so that it saves most time. */
void divide_among_pools(const struct model *model, struct sizing *sizing, size_t tier);

/* Sizings that a search has found, before they are evaluated in full. The caller frees `list`. */
struct sizings {
    size_t count;
    struct sizing *list;
};

struct sizings tier_candidates(const struct model *model, enum objective objective,
                               enum precision precision);
/* For one pool: every choice of the tiers beneath the RAM that is the best under some RAM. */
struct sizings lower_candidates(const struct model *model, enum objective objective,
                                enum precision precision);
struct sizings pool_candidates(const struct model *model, enum objective objective,
                               enum precision precision);
/* An upgrade of less than 1/64 could only seem to gain, by rounding to the next point of the curve.
 */
uint64_t smallest_upgrade_of(const struct tier *tier, uint64_t unit);
unsigned band_bits(enum precision precision, double octaves);

static inline double objective_value(const struct plan *plan, enum objective objective)
{
    return objective == OBJECTIVE_TIME ? plan->total_seconds : 1 - plan->hit_ratio;
}
