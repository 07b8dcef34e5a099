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

/* Bit i of `ups` rounds tier i up. Returns false if these parts do not fit the machine. */
static bool try_parts(struct parts *parts, const struct model *model, const struct plan *plan,
                      unsigned ups)
{
    struct sizing sizing = plan->sizing;
    bool fits = true, any = false;

    for (size_t i = 0; i < model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        double bytes = bytes_bought(model, plan, i);
        struct part part = parts->tiers[i] = part_for(tier, bytes, ups >> i & 1);

        if (bytes == 0)
            continue;
        sizing.size_bytes[i] = tier->owned_bytes + part.count * part.bytes;
        sizing.block_size[i] = 0;
        fits &= sizing.size_bytes[i] >= model_least_size(model, i) &&
                (!tier->max_bytes || sizing.size_bytes[i] <= tier->max_bytes);
        any |= part.count > 0;
    }
    model_evaluate(model, &sizing, &parts->plan);
    return fits && any;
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
    unsigned combinations = 1U << model->cache_count;
    struct parts trial = {.known = true};

    *parts = (struct parts){0};
    if (!answer_buys(answer) || !has_real_size(model, &answer->plan))
        return;
    for (unsigned ups = 0; ups < combinations; ups++)
        if (try_parts(&trial, model, &answer->plan, ups) && affordable(trial.plan.cost, budget))
            fastest = fmin(fastest, trial.plan.total_seconds);

    double enough = fmax(fastest, answer->plan.total_seconds) * (has_budget ? 1 + SAME_SPEED : 1);

    for (unsigned ups = 0; ups < combinations; ups++)
        if (try_parts(&trial, model, &answer->plan, ups) && affordable(trial.plan.cost, budget) &&
            trial.plan.total_seconds <= enough &&
            (!parts->known || trial.plan.cost < parts->plan.cost))
            *parts = trial;
}
