#include "cli/advice_options.h"

#include <unistd.h>

#include "cli/tier_sizes.h"

#define MOST_WEIGHT 100
#define MOST_SLOWDOWN 1000

static int option_slowdown(const char *text, void *target, struct error *err)
{
    return parse_share(text, MOST_SLOWDOWN, target, err);
}

static int option_weight(const char *text, void *target, struct error *err)
{
    if (option_positive(text, target, err) || *(double *)target > MOST_WEIGHT)
        return error_set(err, "\"%s\" is not a number above 0 and up to %d", text, MOST_WEIGHT);
    return 0;
}

#define AT(member) OPTION_AT(struct advice_options, member)

const struct option_spec advice_option_specs[] = {
    {"config", 'c', "FILE", "the tiers and their prices (default: assumed RAM, SSD and disk)",
     option_text, AT(config_path)},
    {"own", 0, "TIER=SIZE,...", "what you have already, which costs nothing", option_text, AT(own)},
    {0},
};

const struct option_spec stored_option_specs[] = {
    {"stored", 0, "SIZE", "how much data the server stores (default: what the profile says)",
     option_capacity, AT(stored_bytes)},
    {0},
};

/* Each is at the index of its goal, less one. */
const struct option_spec question_option_specs[] = {
    [GOAL_LATENCY - 1] = {"target-latency", 0, "TIME",
                          "find the cheapest way to this mean read time", option_duration,
                          AT(target_latency)},
    [GOAL_HIT_RATIO -
        1] = {"target-hit-ratio", 0, "SHARE",
              "find the cheapest way to keep this share of reads off the backing store",
              option_share, AT(target_hit_ratio)},
    [GOAL_VALUE - 1] = {"weight", 0, "MU",
                        "find the best value: the least time^MU x the system's cost", option_weight,
                        AT(weight)},
    [GOAL_SIZES - 1] = {"sizes", 0, "TIER=SIZE[:BLOCK],...", "show what these sizes would give",
                        option_text, AT(sizes)},
    [GOAL_SHRINK - 1] = {"shrink", 0, "SHARE",
                         "find how much RAM can go for this much more time, such as 5%",
                         option_slowdown, AT(shrink)},
    {0},
};

static int choose_goal(const struct advice_options *options, struct config *config,
                       struct error *err)
{
    const char *question = WAS_GIVEN(&options->keys, budget) ? "budget" : NULL;

    for (const struct option_spec *spec = question_option_specs; spec->name; spec++) {
        if (!given_has(&options->given, spec->offset))
            continue;
        if (question)
            return error_set(err, "--%s and --%s ask different questions; give one", question,
                             spec->name);
        question = spec->name;
        config->goal = (enum goal)(spec - question_option_specs + 1);
        if (config->goal != GOAL_SIZES)
            config->target = *(const double *)((const char *)options + spec->offset);
    }
    return 0;
}

static int apply_options(const struct advice_options *options, struct config *config,
                         struct error *err)
{
    config->stored_bytes = options->stored_bytes;
    if (options->own && tier_sizes_own(config, options->own, err))
        return error_context(err, "--own");
    if (advice_keys_apply(&options->keys, config, err))
        return error_context(err, "--budget");
    if (choose_goal(options, config, err))
        return -1;
    if (options->sizes && tier_sizes_try(config, options->sizes, err))
        return error_context(err, "--sizes");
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
