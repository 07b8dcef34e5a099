#include "cli/advice_options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/money.h"
#include "stream/request.h"

#define AT(member) offsetof(struct advice_options, member)
#define MOST_WEIGHT 100
#define MOST_SLOWDOWN 1000

const struct option_spec advice_option_specs[] = {
    {"config", 'c', "FILE", "the tiers and their prices (default: assumed RAM, SSD and disk)",
     option_text, AT(config_path)},
    {"budget", 'b', "MONEY", "what may be spent (default: what the machine's RAM costs)",
     option_text, AT(budget)},
    {"add", 0, NULL, "spend it on top of the RAM that the server has", option_flag, AT(add)},
    {"own", 0, "TIER=SIZE,...", "spend it on top of these sizes", option_text, AT(own)},
    {"rate", 0, "N|measured", "include queueing, at N pages read a second", option_text, AT(rate)},
    {0},
};

const struct option_spec question_option_specs[] = {
    {"target-latency", 0, "TIME", "find the cheapest way to this mean read time", option_text,
     AT(target_latency)},
    {"target-hit-ratio", 0, "SHARE",
     "find the cheapest way to keep this share of reads off the backing store", option_text,
     AT(target_hit_ratio)},
    {"sizes", 0, "TIER=SIZE[:BLOCK],...", "show what these sizes would give", option_text,
     AT(sizes)},
    {"shrink", 0, "SHARE", "find how much RAM can go for this much more time, such as 5%",
     option_text, AT(shrink)},
    {"weight", 0, "MU", "find the best value: the least time^MU x the system's cost", option_text,
     AT(weight)},
    {0},
};

/* One "ssd=1T:64K". `named` has a bit for each tier so far. */
static int parse_tier_size(const struct config *config, char *item, struct sizing *sizing,
                           unsigned *named, struct error *err)
{
    char *size = strrchr(item, '=');
    uint64_t block_size = 0;

    if (!size)
        return error_set(err, "\"%s\" names no tier; write %s=16G", item, config->tiers[0].name);
    *size++ = '\0';

    int tier = config_find_tier(config, item + strspn(item, " "));
    char *block = strchr(size, ':');

    if (tier < 0 || (size_t)tier + 1 == config->tier_count)
        return error_set(err,
                         "there is no cache tier \"%s\"; use a name from the configuration, "
                         "such as %s",
                         item, config->tiers[0].name);
    if (*named & 1U << tier)
        return error_set(err, "%s is named twice", item);
    *named |= 1U << tier;
    if (block)
        *block++ = '\0';
    if (parse_size(size, &sizing->size_bytes[tier], err) ||
        (block && parse_size(block, &block_size, err)))
        return -1;
    if (sizing->size_bytes[tier] && sizing->size_bytes[tier] < PAGE_BYTES)
        return error_set(err, "\"%s\" is less than a page; write a size like 16G", size);
    if (block && (block_size < PAGE_BYTES || block_size > 64 * MIB))
        return error_set(err, "\"%s\" is not a block size from 4K to 64M", block);
    sizing->block_size[tier] = (uint32_t)block_size;
    return 0;
}

/* Leaves the tiers that the list does not name as they are. */
static int parse_sizing(const struct config *config, const char *text, struct sizing *sizing,
                        struct error *err)
{
    char *copy = xstrdup(text), *rest = copy;
    unsigned named = 0;
    int status = 0;

    while (rest && !status)
        status = parse_tier_size(config, strsep(&rest, ","), sizing, &named, err);
    free(copy);
    return status;
}

static void fix_block_sizes(struct config *config, const struct sizing *sizing)
{
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        if (sizing->block_size[i])
            config->tiers[i].block_size = sizing->block_size[i];
}

static int apply_own(struct config *config, const char *text, struct error *err)
{
    struct sizing owned = {0};

    for (size_t i = 0; i + 1 < config->tier_count; i++)
        owned.size_bytes[i] = config->tiers[i].owned_bytes;
    if (parse_sizing(config, text, &owned, err))
        return -1;
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        config->tiers[i].owned_bytes = owned.size_bytes[i];
    fix_block_sizes(config, &owned);
    return 0;
}

static int apply_budget(struct config *config, const char *text, struct error *err)
{
    char currency[CURRENCY_SIZE];

    config->has_budget = true;
    if (parse_money(text, &config->budget, currency, err))
        return -1;
    return config_use_currency(config, currency, err);
}

static int apply_rate(struct config *config, const char *text, struct error *err)
{
    return parse_rate(text, &config->read_rate, &config->queue_at_measured, err);
}

static int apply_latency(struct config *config, const char *text, struct error *err)
{
    return option_duration(text, &config->target, err);
}

static int apply_hit_ratio(struct config *config, const char *text, struct error *err)
{
    return parse_share(text, 1, &config->target, err);
}

static int apply_shrink(struct config *config, const char *text, struct error *err)
{
    return parse_share(text, MOST_SLOWDOWN, &config->target, err);
}

static int apply_weight(struct config *config, const char *text, struct error *err)
{
    if (parse_number(text, &config->target, err) || config->target == 0 ||
        config->target > MOST_WEIGHT)
        return error_set(err, "\"%s\" is not a number above 0 and up to %d", text, MOST_WEIGHT);
    return 0;
}

static int apply_sizes(struct config *config, const char *text, struct error *err)
{
    for (size_t i = 0; i + 1 < config->tier_count; i++)
        config->sizing.size_bytes[i] = SIZE_AS_TODAY;
    if (parse_sizing(config, text, &config->sizing, err))
        return -1;
    fix_block_sizes(config, &config->sizing);
    return 0;
}

static int apply_options(const struct advice_options *options, struct config *config,
                         struct error *err)
{
    const struct {
        const char *name;
        const char *text;
        int (*apply)(struct config *config, const char *text, struct error *err);
        enum goal goal;
    } steps[] = {
        {"own", options->own, apply_own, GOAL_BUDGET},
        {"budget", options->budget, apply_budget, GOAL_BUDGET},
        {"rate", options->rate, apply_rate, GOAL_BUDGET},
        {"target-latency", options->target_latency, apply_latency, GOAL_LATENCY},
        {"target-hit-ratio", options->target_hit_ratio, apply_hit_ratio, GOAL_HIT_RATIO},
        {"sizes", options->sizes, apply_sizes, GOAL_SIZES},
        {"shrink", options->shrink, apply_shrink, GOAL_SHRINK},
        {"weight", options->weight, apply_weight, GOAL_VALUE},
    };
    const char *question = options->budget ? "budget" : NULL;

    config->add_to_today |= options->add;
    for (size_t i = 0; i < ARRAY_LENGTH(steps); i++) {
        if (!steps[i].text)
            continue;
        if (steps[i].goal != GOAL_BUDGET) {
            if (question)
                return error_set(err, "--%s and --%s ask different questions; give one", question,
                                 steps[i].name);
            question = steps[i].name;
            config->goal = steps[i].goal;
        }
        if (steps[i].apply(config, steps[i].text, err))
            return error_context(err, "--%s", steps[i].name);
    }
    return 0;
}

int advice_options_load(const struct advice_options *options, struct config *config,
                        struct error *err)
{
    long pages = sysconf(_SC_PHYS_PAGES), page_size = sysconf(_SC_PAGESIZE);

    if (!options->config_path)
        config_default(config);
    else if (config_read(config, options->config_path, err))
        return -1;
    if (pages > 0 && page_size > 0)
        config->host_memory_bytes = (uint64_t)pages * (uint64_t)page_size;
    if (apply_options(options, config, err) == 0)
        return 0;
    config_free(config);
    err->usage = true;
    return -1;
}
