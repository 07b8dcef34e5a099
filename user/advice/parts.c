#include "advice/parts.h"

#include <math.h>
#include <stdlib.h>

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

    return (struct part){(unsigned)fmin(up ? ceil(count) : floor(count), 1e6), part_bytes, false};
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
        return (struct part){1, drive_sizes[i], false};
    return i ? (struct part){1, drive_sizes[i - 1], false} : (struct part){0};
}

static double bytes_bought(const struct model *model, const struct plan *plan, size_t i)
{
    return fmax((double)plan->tiers[i].size_bytes - (double)model->tiers[i].owned_bytes, 0);
}

static struct part part_for(const struct tier *tier, double bytes, bool up)
{
    if (bytes == 0)
        return (struct part){0};
    if (tier->step_bytes)
        return (struct part){several(tier->step_bytes, bytes, up).count, tier->step_bytes, true};
    return tier->kind->is_ram ? modules_for(bytes, up) : drives_for(bytes, up);
}

/* One way to round a plan to parts. */
struct rounding {
    unsigned ups; /* bit i rounds tier i up */
    size_t
        filler; /* this tier, if it is a cache, gets no more than the others leave of the budget */
};

static void round_tier(struct parts *parts, struct sizing *sizing, const struct tier *tier,
                       size_t i, double bytes, bool up)
{
    parts->tiers[i] = part_for(tier, bytes, up);
    sizing->size_bytes[i] = tier->owned_bytes + parts->tiers[i].count * parts->tiers[i].bytes;
    sizing->block_size[i] = 0;
}

/* Returns false if these parts do not fit the machine or the budget. */
static bool try_parts(struct parts *parts, const struct model *model, const struct plan *plan,
                      struct rounding rounding, double budget)
{
    struct sizing sizing = plan->sizing;
    size_t filler = rounding.filler;
    double rest = budget;
    bool fits = true, any = false;

    *parts = (struct parts){.known = true};
    for (size_t i = 0; i < model->cache_count; i++) {
        double bytes = bytes_bought(model, plan, i);

        if (bytes > 0 && i != filler) {
            round_tier(parts, &sizing, &model->tiers[i], i, bytes, rounding.ups >> i & 1);
            rest -= model_cost(model, i, sizing.size_bytes[i]);
        }
    }
    if (filler < model->cache_count && bytes_bought(model, plan, filler) > 0) {
        const struct tier *tier = &model->tiers[filler];
        double left = (double)model_size_for(model, filler, fmin(fmax(rest, 0), plan->cost)) -
                      (double)tier->owned_bytes;

        round_tier(parts, &sizing, tier, filler,
                   fmin(fmax(left, 0), bytes_bought(model, plan, filler)), false);
    }
    for (size_t i = 0; i < model->cache_count; i++) {
        uint64_t most = model->tiers[i].max_bytes;

        fits &= bytes_bought(model, plan, i) == 0 ||
                (sizing.size_bytes[i] >= model_least_size(model, i) &&
                 (!most || sizing.size_bytes[i] <= most));
        any |= parts->tiers[i].count > 0;
    }
    model_evaluate(model, &sizing, &parts->plan);
    return fits && any && affordable(parts->plan.cost, budget);
}

/* Whether any purchase of the plan is of about the size of something that is sold. */
static bool has_real_size(const struct model *model, const struct plan *plan)
{
    for (size_t i = 0; i < model->cache_count; i++) {
        double bytes = bytes_bought(model, plan, i);

        if (bytes > 0 &&
            bytes >= LEAST_SHARE * (double)part_for(&model->tiers[i], bytes, true).bytes)
            return true;
    }
    return false;
}

void parts_choose(struct parts *parts, const struct model *model, const struct answer *answer,
                  bool has_budget)
{
    double budget = has_budget ? answer->budget : INFINITY, fastest = INFINITY;
    size_t count = 0;

    *parts = (struct parts){0};
    if (!answer_buys(answer) || !has_real_size(model, &answer->plan))
        return;

    struct parts *trials = xcalloc((model->cache_count + 1) << model->cache_count, sizeof(*trials));

    for (unsigned ups = 0; ups < 1U << model->cache_count; ups++)
        for (size_t filler = 0; filler <= model->cache_count; filler++)
            if (try_parts(&trials[count], model, &answer->plan, (struct rounding){ups, filler},
                          budget))
                fastest = fmin(fastest, trials[count++].plan.total_seconds);

    double enough = fmax(fastest, answer->plan.total_seconds) * (has_budget ? 1 + SAME_SPEED : 1);

    for (const struct parts *trial = trials; trial < trials + count; trial++)
        if (trial->plan.total_seconds <= enough &&
            (!parts->known || trial->plan.cost < parts->plan.cost))
            *parts = *trial;
    free(trials);
}
