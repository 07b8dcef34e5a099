#include "output/pool_wording.h"

#include <stdio.h>
#include <string.h>

#define NOTABLE_RATIO 0.01

size_t pools_in_order(const struct advice *advice, size_t order[MAX_POOLS])
{
    for (size_t pool = 0; pool < advice_pool_count(advice); pool++) {
        size_t at = pool;

        for (; at > 0 && pool_time_share(advice, order[at - 1]) < pool_time_share(advice, pool);
             at--)
            order[at] = order[at - 1];
        order[at] = pool;
    }
    return advice_pool_count(advice);
}

struct pool_name pool_title(const struct advice *pool)
{
    const struct pool_site *site = pool->site;
    struct pool_name title = pool->name;
    size_t used = strlen(title.text);

    if (site->layout == LAYOUT_MIXED)
        snprintf(title.text, sizeof(title.text), "%u other mount%s", site->mount_count,
                 site->mount_count == 1 ? "" : "s");
    else if (!site->id)
        strcpy(title.text, "earlier counts");
    else if (site->mount_count > 1)
        snprintf(title.text + used, sizeof(title.text) - used, " +%u", site->mount_count - 1);
    return title;
}

struct short_text pool_disks(const struct advice *pool)
{
    struct short_text text = {"-"};
    unsigned disks = pool->site->disks;

    if (pool->model.share == 0)
        strcpy(text.text, "gone");
    else if (pool->model.tiers[pool->model.cache_count].flash == SAID_YES)
        strcpy(text.text, "flash");
    else if (disks)
        snprintf(text.text, sizeof(text.text), "%u disk%s", disks, disks > 1 ? "s" : "");
    return text;
}

const char *verdict_word(enum cache_verdict verdict)
{
    static const char *const words[] = {[CACHE_KEEP] = "keep",
                                        [CACHE_GROW] = "grow",
                                        [CACHE_SHRINK] = "shrink",
                                        [CACHE_DROP] = "drop",
                                        [CACHE_REPLACE] = "replace"};

    return words[verdict];
}

static uint64_t planned_ssd_bytes(const struct advice *pool)
{
    uint64_t bytes = 0;

    for (size_t i = first_pool_tier(&pool->model); i < pool->model.cache_count; i++)
        bytes += pool->answer.plan.tiers[i].size_bytes;
    return bytes;
}

struct short_text pool_ssd(const struct advice *pool)
{
    enum cache_verdict verdict = pool->cache.verdict;
    struct short_text size = size_or_none(planned_ssd_bytes(pool)), text = size;

    if (!pool->cache.cache || pool->model.share == 0)
        return text;
    if (verdict == CACHE_KEEP || verdict == CACHE_DROP)
        size = size_or_none(pool->cache.cache->size_bytes);
    snprintf(text.text, sizeof(text.text), "%s %.16s",
             verdict == CACHE_KEEP || verdict == CACHE_DROP ? verdict_word(verdict)
             : verdict == CACHE_GROW                        ? "grow to"
                                                            : "then",
             size.text);
    return text;
}

static void describe_verdict(struct prose *prose, const struct advice *pool)
{
    const struct tier *tier = &pool->model.tiers[first_pool_tier(&pool->model)];
    struct short_text planned =
        size_or_none(pool->answer.plan.tiers[first_pool_tier(&pool->model)].size_bytes);
    enum cache_verdict verdict = pool->cache.verdict;

    if (verdict == CACHE_KEEP && !tier->in_use_bytes)
        prose_add(prose, " It serves only writes, so it is left as it is.");
    else if (pool->config->goal == GOAL_SIZES || pool->config->goal == GOAL_SHRINK)
        return;
    else if (verdict == CACHE_KEEP)
        prose_add(prose, " Keep it.");
    else if (verdict == CACHE_DROP)
        prose_add(prose, " Drop it: it saves no time.");
    else if (verdict == CACHE_REPLACE)
        prose_add(prose,
                  " It serves only writes; replace it with %s of %s. What it saves on writes is "
                  "not counted.",
                  planned.text, tier->kind->name);
    else
        prose_add(prose, " Grow it to %s%s.", planned.text, tier->replaced ? ", on new SSDs" : "");
}

struct prose describe_cache(const struct advice *pool, bool with_name)
{
    const struct existing_cache *cache = pool->cache.cache;
    struct prose prose = {""};

    if (!cache || pool->model.share == 0)
        return prose;
    prose_add(&prose, "%s %s %s of %s", with_name ? pool->name.text : "Today",
              with_name ? "has" : "there is", format_size((double)cache->size_bytes).text,
              software_names[cache->software]);
    if (cache->mode && cache->software != SOFTWARE_DM_WRITECACHE &&
        cache->software != SOFTWARE_L2ARC)
        prose_add(&prose, " (%s)", mode_names[cache->mode]);
    prose_add(&prose, ".");
    if (pool->answer.status != ANSWER_TOO_LITTLE)
        describe_verdict(&prose, pool);
    return prose;
}

struct prose describe_cache_check(const struct advice *pool)
{
    const struct cache_review *review = &pool->cache;
    struct prose prose = {""};

    if (!review->checked || pool->model.share == 0)
        return prose;
    prose_add(&prose, "Its hits: %s predicted", format_percent(review->predicted).text);
    if (review->observed > review->predicted + NOTABLE_RATIO &&
        review->predicted_if_warm > review->predicted + NOTABLE_RATIO)
        prose_add(&prose, " (up to %s if warm)", format_percent(review->predicted_if_warm).text);
    prose_add(&prose, ", %s observed.", format_percent(review->observed).text);
    return prose;
}

bool shows_setup(const struct advice *advice, const struct pool_setup *setup)
{
    return !advice->answer.keep_today || setup->removes;
}

struct prose setup_title(const struct advice *advice, const struct pool_setup *setup)
{
    struct prose prose = {""};

    prose_add(&prose, "%s", advice->model.tiers[setup->tier].name);
    if (advice->pool_count && setup->tier >= first_pool_tier(&advice->model))
        prose_add(&prose, " on %s", advice->pools[setup->pool].name.text);
    return prose;
}
