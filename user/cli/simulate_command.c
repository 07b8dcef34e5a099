#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/command.h"
#include "cli/trace_options.h"
#include "curve/measured.h"
#include "output/json/simulation_json.h"
#include "output/text/arc_simulation_text.h"
#include "output/text/simulation_text.h"

extern const struct command command_simulate;

struct simulate_options {
    struct simulation_config config;
    struct arc_simulation_config zfs;
    bool json;
};

static int option_tier(const char *text, void *target, struct error *err)
{
    return staging_tiers_append(target, text, err);
}

static int option_policy(const char *text, void *target, struct error *err)
{
    bool *policies = target, all = strcasecmp(text, "all") == 0, known = all;

    for (size_t i = 0; i < POLICY_COUNT; i++)
        if (all || strcasecmp(text, policy_names[i]) == 0)
            known = policies[i] = true;
    return known ? 0
                 : error_set(err, "\"%s\" is not a policy; choose opt, lfu, bound or all", text);
}

static int option_limit(const char *text, void *target, struct error *err)
{
    if (option_whole(text, target, err))
        return -1;
    return *(uint64_t *)target ? 0 : error_set(err, "the limit must be 1 or more");
}

static int option_zfs_size(const char *text, void *target, struct error *err)
{
    const uint64_t *bytes = target;

    if (parse_size(text, target, err))
        return -1;
    if (*bytes < MIB || *bytes > 1024 * TIB)
        return error_set(err, "\"%s\" is not between 1M and 1024T", text);
    return 0;
}

static int option_record_size(const char *text, void *target, struct error *err)
{
    const uint64_t *bytes = target;

    if (parse_size(text, target, err))
        return -1;
    if (*bytes != (uint64_t)PAGE_BYTES << record_bits_of(*bytes))
        return error_set(err, "\"%s\" is not a power of two from 4K to 16M", text);
    return 0;
}

static int option_compression(const char *text, void *target, struct error *err)
{
    const double *ratio = target;

    if (parse_number(text, target, err))
        return -1;
    if (*ratio < 1 || *ratio > 1000)
        return error_set(err, "\"%s\" is not between 1 and 1000; 2 means half the size", text);
    return 0;
}

static const struct option_spec specs[] = {
    {"tier", 0, "BLOCK:CAPACITY", "a cache tier, such as 64K:100G; repeat it, fastest first",
     option_tier, OPTION_AT(struct simulate_options, config.tiers), .alias = "level"},
    {"policy", 0, "NAME",
     "also run opt or lfu by joint stack processing, or bound, the most that any policy could "
     "gain, or all; may be repeated",
     option_policy, OPTION_AT(struct simulate_options, config.policies)},
    {"arc", 0, "SIZE", "in place of tiers, ZFS's ARC with this zfs_arc_max", option_zfs_size,
     OPTION_AT(struct simulate_options, zfs.arc_bytes)},
    {"l2arc", 0, "SIZE", "a cache device beneath that ARC", option_zfs_size,
     OPTION_AT(struct simulate_options, zfs.l2_bytes)},
    {"l2arc-write-max", 0, "SIZE", "the most that one pass feeds to it (32M)", option_zfs_size,
     OPTION_AT(struct simulate_options, zfs.feed_bytes)},
    {"record-size", 0, "SIZE", "ZFS's recordsize (128K)", option_record_size,
     OPTION_AT(struct simulate_options, zfs.record_bytes)},
    {"compression", 0, "RATIO", "ZFS's compressratio (1)", option_compression,
     OPTION_AT(struct simulate_options, zfs.compression)},
    {"limit", 0, "COUNT", "use only the first COUNT references", option_limit,
     OPTION_AT(struct simulate_options, config.limit)},
    {"json", 0, NULL, "print JSON", option_flag, OPTION_AT(struct simulate_options, json)},
    {0},
};

/* `--tier 4K:1G 64K:10G` is as good as repeating the option. A file's name has no such form. */
static int take_bare_tiers(struct operands *operands, struct staging_tiers *tiers,
                           struct error *err)
{
    size_t kept = 0;

    for (size_t i = 0; i < operands->all.count; i++) {
        char *word = operands->all.words[i];
        bool is_tier = tiers->count && i < operands->before_dashes && *word >= '0' &&
                       *word <= '9' && strchr(word, ':') && access(word, F_OK) != 0;

        if (!is_tier) {
            operands->all.words[kept++] = word;
        } else if (staging_tiers_append(tiers, word, err)) {
            err->usage = true;
            return error_context(err, "--tier");
        }
    }
    operands->all.count = kept;
    return 0;
}

static int simulate(const struct word_list *traces, const struct trace_options *reading,
                    const struct simulation_config *config, struct simulation_result *result,
                    struct staging_prediction *prediction, struct error *err)
{
    struct simulation *simulation = simulation_new(config, err);
    struct profile profile = {0};

    if (!simulation)
        return -1;

    int status =
        trace_read(traces->words, traces->count, reading, simulation_sink(simulation), NULL, err);

    if (status == 0 || simulation_cut_short(simulation))
        status = simulation_finish(simulation, result, &profile.histograms, err);
    if (status == 0) {
        struct curve_source curves = measured_curves(&profile);

        *prediction = gecsei_predict(&config->tiers, &curves);
    }
    profile_free(&profile);
    simulation_free(simulation);
    return status;
}

static int simulate_zfs(const struct word_list *traces, const struct trace_options *reading,
                        struct simulate_options *options, struct error *err)
{
    struct arc_simulation_result result;

    if (options->config.tiers.count || memchr(options->config.policies, true, POLICY_COUNT))
        return error_usage(err,
                           "--arc takes the place of --tier and --policy; give one or the other");
    options->zfs.limit = options->config.limit;

    struct arc_simulation *simulation = arc_simulation_new(&options->zfs);
    int status = trace_read(traces->words, traces->count, reading, arc_simulation_sink(simulation),
                            NULL, err);

    if (status == 0 || arc_simulation_cut_short(simulation))
        status = arc_simulation_finish(simulation, &result, err);
    arc_simulation_free(simulation);
    if (status == 0 && options->json)
        json_print(stdout, arc_simulation_to_json(&result), false);
    else if (status == 0)
        arc_simulation_write_text(stdout, &result);
    return status;
}

static int run(int argc, char **argv, struct error *err)
{
    struct simulate_options options = {0};
    struct trace_options reading = trace_default_options();
    const struct option_group groups[] = {
        {specs, &options, NULL}, {trace_option_specs, &reading, NULL}, {0}};
    struct operands operands;
    struct simulation_result result;
    struct staging_prediction prediction;

    if (options_parse(&command_simulate, groups, argc, argv, &operands, err) ||
        take_bare_tiers(&operands, &options.config.tiers, err))
        return -1;
    if (!operands.all.count)
        return error_usage(err, "name a trace, or - for standard input");
    if (options.zfs.arc_bytes)
        return simulate_zfs(&operands.all, &reading, &options, err);
    if (options.zfs.l2_bytes || options.zfs.feed_bytes || options.zfs.record_bytes ||
        options.zfs.compression > 0)
        return error_usage(err, "the options for ZFS need the size of its ARC; add --arc SIZE");
    if (!options.config.tiers.count)
        return error_usage(err, "give at least one tier, such as --tier 4K:1G");
    if (simulate(&operands.all, &reading, &options.config, &result, &prediction, err))
        return -1;
    if (options.json)
        json_print(stdout, simulation_to_json(&result, &prediction), false);
    else
        simulation_write_text(stdout, &result, &prediction);
    return 0;
}

const struct command command_simulate = {
    .name = "simulate",
    .summary = "run a trace through caches of given sizes",
    .usage = "TRACE... --tier BLOCK:CAPACITY... [OPTION]...",
    .about = "Runs a trace through a staging hierarchy of fixed capacities, and prints each\n"
             "tier's hit ratio and traffic beside what the histograms predict. --policy\n"
             "takes at most 2^27 references. With opt or lfu and two tiers or more,\n"
             "references times distinct first-tier blocks may be at most 2^37.\n"
             "With --arc it runs ZFS's ARC and L2ARC instead, and prints their traffic.\n",
    .examples = "  tierwise simulate trace.csv --tier 4K:1G --tier 64K:100G\n"
                "  tierwise simulate trace.csv --tier 4K:64M --tier 16K:1G --policy all\n"
                "  tierwise simulate trace.csv --arc 16G --l2arc 400G --record-size 1M\n",
    .run = run,
};
