#include "advice/parts.h"

#include <math.h>

#include "base/alloc.h"

#define GB UINT64_C(1000000000)
/* Parts whose times differ by less than this share count as equally fast. */
#define SAME_SPEED 0.02
/* A purchase under this share of the smallest part is too small for parts to mean anything. */
#define LEAST_SHARE 0.125

static const uint64_t module_sizes[] = {8 * GIB, 16 * GIB, 32 * GIB, 64 * GIB, 128 * GIB};
/* Drives are sold in powers of 1000. */
static const uint64_t drive_sizes[] = {128 * GB,  256 * GB,  512 * GB,  1000 * GB,
                                       2000 * GB, 4000 * GB, 7680 * GB, 15360 * GB};

static struct part several(uint64_t part_bytes, double bytes, bool up)
{
    double count = bytes / (double)part_bytes;

    return (struct part){.count = (unsigned)fmin(up ? ceil(count) : floor(count), 1e6),
                         .bytes = part_bytes};
}

/* Memory channels come in pairs, so take the largest modules of which there are at least two. */
static struct part modules_for(double bytes, bool up)
{
    size_t i = 0;

    while (i + 1 < ARRAY_LENGTH(module_sizes) && 2 * (double)module_sizes[i + 1] <= bytes)
        i++;
    return several(module_sizes[i], bytes, up);
}

static struct part drives_for(double bytes, bool up)
{
    size_t last = ARRAY_LENGTH(drive_sizes) - 1, i = 0;

    if (bytes > (double)drive_sizes[last])
        return several(drive_sizes[last], bytes, up);
    while ((double)drive_sizes[i] < bytes)
        i++;
    if (up || (double)drive_sizes[i] == bytes)
        return (struct part){.count = 1, .bytes = drive_sizes[i]};
    return i ? (struct part){.count = 1, .bytes = drive_sizes[i - 1]} : (struct part){0};
}

static struct part part_for(const struct tier *tier, double bytes, bool up)
{
    if (bytes == 0)
        return (struct part){0};
    if (tier->step_bytes)
        return (struct part){.count = several(tier->step_bytes, bytes, up).count,
                             .bytes = tier->step_bytes,
                             .is_step = true};
    return tier->kind->is_ram ? modules_for(bytes, up) : drives_for(bytes, up);
}

/* What a plan buys. */
struct purchases {
    size_t count;
    struct purchase {
        size_t tier, pool;
        const struct model *model; /* the pool's */
        double bytes;
    } list[MOST_PURCHASES];
};

/* Returns false if there are too many, or none is of about the size of something that is sold. */
static bool list_purchases(struct purchases *purchases, const struct model *model,
                           const struct plan *plan)
{
    bool has_real_size = false;

    for (size_t i = 0; i < model->cache_count; i++) {
        for (size_t pool = 0; pool < (i < first_pool_tier(model) ? 1 : model_pool_count(model));
             pool++) {
            const struct model *own = model_of_pool(model, pool);
            double bytes = (double)tier_bought_bytes(&own->tiers[i],
                                                     sizing_in_pool(model, &plan->sizing, pool, i));

            if (bytes == 0)
                continue;
            if (purchases->count == MOST_PURCHASES)
                return false;
            purchases->list[purchases->count++] = (struct purchase){i, pool, own, bytes};
            has_real_size |=
                bytes >= LEAST_SHARE * (double)part_for(&own->tiers[i], bytes, true).bytes;
        }
    }
    return has_real_size;
}

/* One way to round a plan to parts. */
struct rounding {
    unsigned ups;  /* bit n rounds purchase n up */
    size_t filler; /* this purchase, if there is one, gets no more than the others leave of the
                      budget */
};

/* Returns the size that the tier then has in that pool. */
static uint64_t round_purchase(struct part *part, const struct purchase *purchase, double bytes,
                               bool up)
{
    const struct tier *tier = &purchase->model->tiers[purchase->tier];

    *part = part_for(tier, bytes, up);
    part->tier = purchase->tier;
    part->pool = purchase->pool;

    uint64_t size = (tier->replaced ? 0 : tier->owned_bytes) + part->count * part->bytes;

    part->count *= size <= tier->owned_bytes ? 0 : tier->mirrored ? 2 : 1;
    return part->count ? size : tier->owned_bytes;
}

static void round_all(struct parts *parts, struct sizing *sizing, const struct model *model,
                      const struct purchases *purchases, struct rounding rounding, double budget)
{
    double rest = budget;

    /* In this order the filler comes last. */
    for (size_t step = 1; step <= purchases->count + 1; step++) {
        size_t n = (rounding.filler + step) % (purchases->count + 1);

        if (n == purchases->count)
            continue;

        const struct purchase *purchase = &purchases->list[n];
        const struct tier *tier = &purchase->model->tiers[purchase->tier];
        double bytes = purchase->bytes;

        if (n == rounding.filler)
            bytes = fmin(bytes,
                         (double)tier_bought_bytes(
                             tier, model_size_for(purchase->model, purchase->tier, fmax(rest, 0))));

        uint64_t size = round_purchase(&parts->list[n], purchase, bytes,
                                       n != rounding.filler && rounding.ups >> n & 1);

        sizing_set_in_pool(model, sizing, purchase->pool, purchase->tier, size);
        sizing->block_size[purchase->tier] = 0;
        rest -= model_cost(purchase->model, purchase->tier, size);
    }
}

/* Returns false if these parts do not fit the machine or the budget. */
static bool try_parts(struct parts *parts, const struct model *model, const struct plan *plan,
                      const struct purchases *purchases, struct rounding rounding, double budget)
{
    struct sizing sizing = plan->sizing;
    bool fits = true, any = false;

    *parts = (struct parts){.known = true, .count = purchases->count};
    round_all(parts, &sizing, model, purchases, rounding, budget);
    for (const struct part *part = parts->list; part < parts->list + parts->count; part++) {
        uint64_t size = sizing.size_bytes[part->tier], most = model->tiers[part->tier].max_bytes;

        fits &= (part->tier >= first_pool_tier(model) || size >= model_least_size(model, 0)) &&
                (!most || size <= most);
        any |= part->count > 0;
    }
    model_evaluate(model, &sizing, &parts->plan);
    return fits && any && !parts->plan.overfills_ram && affordable(parts->plan.cost, budget);
}

void parts_choose(struct parts *parts, const struct model *model, const struct answer *answer,
                  bool has_budget)
{
    double budget = has_budget ? answer->budget : INFINITY, enough = INFINITY;
    struct purchases purchases = {0};
    struct parts trial;

    *parts = (struct parts){0};
    if (!answer_buys(answer) || !list_purchases(&purchases, model, &answer->plan))
        return;
    /* The first pass finds how fast parts can be, and the second the cheapest that come near that.
     */
    for (int pass = 0; pass < 2; pass++) {
        for (size_t n = 0; n < (purchases.count + 1) << purchases.count; n++) {
            struct rounding rounding = {(unsigned)(n / (purchases.count + 1)),
                                        n % (purchases.count + 1)};

            if (!try_parts(&trial, model, &answer->plan, &purchases, rounding, budget))
                continue;
            if (pass == 0)
                enough = fmin(enough, trial.plan.total_seconds);
            else if (trial.plan.total_seconds <= enough &&
                     (!parts->known || trial.plan.cost < parts->plan.cost))
                *parts = trial;
        }
        enough = fmax(enough, answer->plan.total_seconds) * (has_budget ? 1 + SAME_SPEED : 1);
    }
}
