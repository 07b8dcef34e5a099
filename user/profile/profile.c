#include "profile/profile.h"

#include <math.h>

#include "profile/pools.h"

#define SAME_MEMORY_SHARE 0.05

void profile_free(struct profile *profile)
{
    histograms_free(&profile->histograms);
    heard_free(&profile->heard);
    pools_free(profile);
    *profile = (struct profile){0};
}

void profile_copy(struct profile *to, const struct profile *from)
{
    struct profile copy = *from;

    copy.histograms = (struct histograms){0};
    copy.heard = (struct heard){0};
    histograms_copy(&copy.histograms, &from->histograms);
    heard_copy(&copy.heard, &from->heard);
    pools_copy(&copy, from);
    profile_free(to);
    *to = copy;
}

/* Whether the stacks were empty when the period began: all of its footprint is first touches. */
static bool starts_cold(const struct profile *profile)
{
    const struct level_histograms *level = profile->histograms.levels[0];
    double first_touches = 0;

    for (size_t i = 0; level && i < CLASS_COUNT; i++)
        first_touches += (double)level->classes[i].first_touches;
    return level && first_touches > 0 &&
           first_touches >= (1 - FOOTPRINT_NOISE) * (double)level->footprint_blocks;
}

static bool is_near(uint64_t a, uint64_t b)
{
    return fabs((double)a - (double)b) <= SAME_MEMORY_SHARE * (double)a;
}

bool same_memory(const struct observed *a, const struct observed *b)
{
    /* The ARC's miniatures hold at any limit, but a page cache beside it gets what it leaves. */
    bool shares = a->arc_reach_bytes && b->arc_reach_bytes && !observed_only_arc(a);

    return (!shares || is_near(a->arc_max_bytes, b->arc_max_bytes)) &&
           is_near(a->memory_bytes, b->memory_bytes) &&
           is_near(a->cgroup_limit_bytes, b->cgroup_limit_bytes);
}

/* Traffic beneath another amount of RAM is of another server, so only the later period's is kept.
 */
static void add_heard(struct profile *sum, const struct profile *other)
{
    bool both = heard_anything(&sum->heard) && heard_anything(&other->heard);

    if (both && same_memory(&sum->observed, &other->observed)) {
        heard_combine(&sum->heard, &other->heard, true);
    } else if (both ? other->end_time >= sum->end_time : heard_anything(&other->heard)) {
        heard_copy(&sum->heard, &other->heard);
        sum->heard.unheard_seconds += sum->seconds;
    } else if (heard_anything(&sum->heard)) {
        sum->heard.unheard_seconds += other->seconds;
    }
}

void profile_add(struct profile *sum, const struct profile *other)
{
    if (!sum->histograms.level_count) {
        profile_copy(sum, other);
        return;
    }
    pools_add(sum, other);
    add_heard(sum, other);
    pools_sum_traffic(sum);
    if (other->end_time >= sum->end_time) {
        observed_add(&sum->observed, &other->observed);
    } else {
        struct observed earlier = other->observed;

        observed_add(&earlier, &sum->observed);
        sum->observed = earlier;
    }
    if (other->start_time > 0 && (sum->start_time == 0 || other->start_time < sum->start_time))
        sum->start_time = other->start_time;
    sum->end_time = fmax(sum->end_time, other->end_time);
    sum->seconds += other->seconds;
    sum->restarts += other->restarts + (starts_cold(sum) && starts_cold(other));
    if (other->score.judged_after_seconds > sum->score.judged_after_seconds)
        sum->score = other->score;
    activity_add(&sum->activity, &other->activity);
    histograms_add(&sum->histograms, &other->histograms);
}

void profile_subtract(struct profile *now, const struct profile *earlier)
{
    pools_subtract(now, earlier);
    if (earlier->end_time > 0)
        now->start_time = fmin(earlier->end_time, now->end_time);
    now->seconds = fmax(now->seconds - earlier->seconds, 0);
    activity_keep_last(&now->activity, now->seconds);
    observed_subtract(&now->observed, &earlier->observed);
    histograms_subtract(&now->histograms, &earlier->histograms);
    if (now->heard.unheard_seconds == earlier->heard.unheard_seconds)
        heard_combine(&now->heard, &earlier->heard, false);
    else /* the listener began after that snapshot */
        now->heard.unheard_seconds = fmax(now->heard.unheard_seconds - earlier->seconds, 0);
    pools_sum_traffic(now);
}

const struct level_histograms *profile_level(const struct profile *profile, uint64_t block_size)
{
    for (size_t i = 0; i < profile->histograms.level_count; i++)
        if (profile->histograms.levels[i]->block_size == block_size)
            return profile->histograms.levels[i];
    return NULL;
}

double profile_sampling_rate(const struct profile *profile)
{
    const struct histograms *histograms = &profile->histograms;
    unsigned shift = histograms->buffered ? histograms->buffered->peak_shift : 0;

    for (size_t i = 0; i < histograms->level_count; i++)
        if (histograms->levels[i]->peak_shift > shift)
            shift = histograms->levels[i]->peak_shift;
    return ldexp(1, -(int)shift);
}

uint64_t profile_references(const struct profile *profile, unsigned classes)
{
    uint64_t references = 0;

    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        if (classes >> class_id & 1)
            references += profile->histograms.references[class_id];
    return references;
}

void profile_correct_block_layer(struct profile *profile)
{
    struct observed *observed = &profile->observed;

    if (observed->block_layer && profile_references(profile, CLASSES_BUFFERED) &&
        profile_references(profile, CLASSES_DIRECT)) {
        observed->block_layer = false;
        observed->partly_block_layer = true;
    }
}
