#include "advice/cache_review.h"

#include <math.h>
#include <stdlib.h>

#include "advice/pool_tiers.h"
#include "curve/arc_curves.h"
#include "curve/measured.h"
#include "curve/policy_curve.h"

/* About twice the mean error of the miniatures against the real caches. */
#define TOLERANCE 0.1
/* A cache that saves less than this share of its pool's time is not worth its risks. */
#define LEAST_SAVING 0.02

/* By the miniatures if there are any, and otherwise by LRU on what the cache was offered. */
static void predict(struct cache_review *review, const struct model *model,
                    const struct curve_source *curves, const struct profile *profile)
{
    size_t index = first_pool_tier(model);
    const struct tier *tier = &model->tiers[index];
    const struct histograms *offered =
        profile->heard.disk.level_count ? &profile->heard.disk : &profile->histograms;
    const struct curve_source source = histogram_curves(offered, true);
    struct sizing sizing = model_owned_sizes(model, true);
    struct plan plan;
    struct curve lru;

    model_evaluate(model, &sizing, &plan);
    curve_get(&lru, &source, 0, CLASSES_READS, CURVE_ANY_CACHE);

    double bytes = (double)plan.tiers[index].cache_bytes, missed = curve_misses(&lru, bytes);
    struct policy_curve *policy =
        tier->kind->policy
            ? policy_curve_new(curves, tier->kind->policy,
                               curve_source_level(curves, plan.sizing.block_size[index]),
                               review->cache->mode == MODE_WRITE_BACK)
            : NULL;

    if (policy)
        missed = policy_curve_at(policy, bytes).tally[TALLY_MISSED_PAGES];
    free(policy);
    review->checked = lru.references > 0;
    review->predicted = fmax(1 - missed / fmax(lru.references, 1), 0);
    /* A real policy takes a block in only after some misses, and a warm one is spared those too. */
    review->predicted_if_warm =
        fmin(fmax(review->predicted, 1 - curve_miss_ratio(&lru, bytes)) +
                 fmin(lru.first_touches, bytes / PAGE_BYTES) / fmax(lru.references, 1),
             1);
}

static void predict_l2arc(struct cache_review *review, const struct forecast *forecast,
                          uint64_t size_bytes)
{
    struct l2arc_hits hits = l2arc_hits_at(forecast, (double)size_bytes);

    review->checked = true;
    review->predicted = hits.if_empty;
    review->predicted_if_warm = hits.if_warm;
}

struct cache_review cache_review_find(const struct model *model, const struct curve_source *curves,
                                      const struct profile *profile, const struct pool_site *site,
                                      const struct plan *plan)
{
    struct cache_review review = {.cache = site->cache.software ? &site->cache : NULL};
    size_t index = first_pool_tier(model);

    if (!review.cache || index == model->cache_count)
        return review;

    uint64_t today = model->tiers[index].in_use_bytes, planned = plan->tiers[index].size_bytes;

    if (!today) {
        review.verdict = planned ? CACHE_REPLACE : CACHE_KEEP;
        return review;
    }
    review.verdict = planned > today    ? CACHE_GROW
                     : planned == today ? CACHE_KEEP
                     : planned          ? CACHE_SHRINK
                                        : CACHE_DROP;
    review.observed = real_hit_ratio(&profile->observed);
    if (!isnan(review.observed) && model->has_arc)
        predict_l2arc(&review, curves->data, today);
    else if (!isnan(review.observed) && review.cache->software != SOFTWARE_L2ARC &&
             (profile->heard.disk.level_count || profile->observed.block_layer))
        predict(&review, model, curves, profile);
    review.agrees = review.observed >= review.predicted - TOLERANCE &&
                    review.observed <= review.predicted_if_warm + TOLERANCE;
    return review;
}

void drop_idle_caches(struct plan *plan, const struct model *model)
{
    size_t index = first_pool_tier(model);

    for (size_t pool = 0; index < model->cache_count && pool < model_pool_count(model); pool++) {
        const struct tier *tier = &model_of_pool(model, pool)->tiers[index];
        struct sizing sizing = plan->sizing;
        struct plan other, with, without;

        if (!tier->in_use_bytes || tier->stays ||
            sizing_in_pool(model, &sizing, pool, index) > tier->owned_bytes)
            continue;
        sizing_set_in_pool(model, &sizing, pool, index, tier->owned_bytes);
        model_evaluate(model, &sizing, plan);
        sizing_set_in_pool(model, &sizing, pool, index, 0);
        model_evaluate(model, &sizing, &other);
        model_plan_of_pool(model, plan, pool, &with);
        model_plan_of_pool(model, &other, pool, &without);
        if (without.total_seconds <= with.total_seconds * (1 + LEAST_SAVING))
            *plan = other;
    }
}
