/* tierwise curve: a profile's miss curves or histograms, as CSV. */
#include <stdlib.h>

#include "base/units.h"
#include "cli/block_size_choice.h"
#include "cli/command.h"
#include "config/horizon_option.h"
#include "curve/forecast_curves.h"
#include "curve/heard_curves.h"
#include "curve/measured.h"
#include "curve/pool_forecasts.h"
#include "curve/today_traffic.h"
#include "output/curve_csv.h"
#include "profile/pools.h"
#include "profile/profile_file.h"

enum traffic_choice {
    TRAFFIC_NONE,
    TRAFFIC_OF_PAGE_CACHE,
    TRAFFIC_OF_DISKS,
};

struct curve_options {
    enum traffic_choice traffic;
    uint64_t block_size; /* 0 for all */
    struct size_list at;
    struct horizon horizon;
    uint64_t stored_bytes;
    const char *pool;
    bool reads, writes, page_cache, histogram, miniatures;
};

static int option_traffic(const char *text, void *target, struct error *err)
{
    static const char *const words[] = {"page-cache", "disk", NULL};
    int index = word_index(text, words);

    if (index < 0)
        return error_set(err, "\"%s\" is not known; write page-cache or disk", text);
    *(enum traffic_choice *)target = index ? TRAFFIC_OF_DISKS : TRAFFIC_OF_PAGE_CACHE;
    return 0;
}

#define AT(member) OPTION_AT(struct curve_options, member)

static const struct option_spec specs[] = {
    {"block-size", 0, "SIZE", "only this block size (default: every one in the profile)",
     option_block_size, AT(block_size)},
    {"at", 0, "SIZE,...", "only these capacities (default: every edge of the histogram)",
     option_sizes, AT(at)},
    {"reads", 0, NULL, "count reads alone", option_flag, AT(reads)},
    {"writes", 0, NULL, "count writes alone", option_flag, AT(writes)},
    {"page-cache", 0, NULL,
     "the page cache's view, at the smallest block size: direct I/O always misses, and takes no "
     "room",
     option_flag, AT(page_cache)},
    {"horizon", 0, "TIME|Nx|observed", "forecast the misses over this period (default: observed)",
     option_horizon, AT(horizon)},
    {"stored", 0, "SIZE", "how much data the server stores, if the profile does not say",
     option_capacity, AT(stored_bytes)},
    {"histogram", 0, NULL, "print the raw stack-distance histogram instead", option_flag,
     AT(histogram)},
    {"traffic", 0, "page-cache|disk",
     "in place of the references: the pages that the disks would deliver beneath the real page "
     "cache, or beneath an LRU cache behind today's",
     option_traffic, AT(traffic)},
    {"miniatures", 0, NULL, "print what the real policies of SSD caches did instead", option_flag,
     AT(miniatures)},
    {"pool", 0, "MOUNT", "only the pool that is mounted there (default: all together)", option_text,
     AT(pool)},
    {0},
};

static void warn_of_inexact_point(const struct curve *curve, const struct curve_point *point)
{
    struct short_text block = format_size((double)curve->block_size);
    struct short_text capacity = format_size(point->capacity_bytes);

    if (point->quality == POINT_UNRESOLVED) {
        log_warning("with %s blocks, capacities under %s are not resolved: the row for %s is an "
                    "upper bound, and the miss ratio may be as low as %.4f",
                    block.text, format_size(curve_capacity(curve, curve->first_bin)).text,
                    capacity.text, point->low);
    } else if (point->quality == POINT_INSIDE_A_BIN) {
        unsigned bin = bin_of((uint64_t)point->capacity_bytes / curve->block_size);

        log_warning("with %s blocks, %s lies between the measured capacities %.0fK and %.0fK: its "
                    "row is that of the smaller, and the miss ratio may be as low as %.4f",
                    block.text, capacity.text, curve_capacity(curve, bin - 1) / KIB,
                    curve_capacity(curve, bin) / KIB, point->low);
    }
}

static struct csv_columns columns_for(const struct profile *profile,
                                      const struct curve_options *options)
{
    return (struct csv_columns){
        options->horizon.kind != HORIZON_OBSERVED,
        options->traffic == TRAFFIC_OF_PAGE_CACHE ? (double)profile->observed.page_cache_bytes : 0};
}

static void print_curve(const struct curve *curve, const struct curve_options *options,
                        struct csv_columns columns)
{
    const struct size_list *at = &options->at;
    size_t count = at->count ? at->count : curve->last_bin - curve->first_bin + 1;

    for (size_t i = 0; i < count; i++) {
        struct curve_point point = curve_point_at(
            curve, at->count ? (double)at->sizes[i]
                             : curve_capacity(curve, curve->first_bin + (unsigned)i));

        csv_curve_row(stdout, curve, &point, columns);
        warn_of_inexact_point(curve, &point);
    }
}

static void print_level(const struct profile *profile, const struct curve_source *curves,
                        size_t level, unsigned classes, const struct curve_options *options)
{
    unsigned bypassing = options->page_cache ? classes & CLASSES_DIRECT : 0;
    enum curve_view view = options->page_cache || options->traffic == TRAFFIC_OF_PAGE_CACHE
                               ? CURVE_PAGE_CACHE
                               : CURVE_ANY_CACHE;
    const struct histograms *histograms[] = {
        [TRAFFIC_NONE] = &profile->histograms,
        [TRAFFIC_OF_PAGE_CACHE] = &profile->heard.page_cache,
        [TRAFFIC_OF_DISKS] = &profile->heard.disk,
    };
    struct curve curve;

    if (options->histogram) {
        csv_histogram_rows(stdout, measured_level(histograms[options->traffic], level, view),
                           classes & ~bypassing, profile_references(profile, bypassing));
        return;
    }
    curve_get(&curve, curves, level, classes, view);
    if (profile->observed.light && options->traffic == TRAFFIC_OF_PAGE_CACHE)
        curve_start_at(&curve, (double)profile->observed.page_cache_bytes);
    print_curve(&curve, options, columns_for(profile, options));
}

static int print_profile(const struct profile *profile, const char *path,
                         const struct forecast *forecast, const struct curve_options *options,
                         struct error *err)
{
    unsigned classes = options->reads    ? CLASSES_READS
                       : options->writes ? CLASSES_WRITES
                                         : CLASSES_ALL;
    bool of_pages = options->page_cache || options->traffic == TRAFFIC_OF_PAGE_CACHE;
    bool one_level = options->block_size || of_pages;
    size_t first = 0;
    struct curve_source curves =
        (options->traffic ? heard_curves : forecast_curves)(forecast, FORECAST_RANGE);

    if (options->block_size && choose_level(&curves, path, options->block_size, &first, err))
        return -1;
    if (of_pages && first > 0)
        return error_usage(err,
                           "%s is measured at the smallest block size only; leave out --block-size",
                           options->traffic ? "--traffic page-cache" : "--page-cache");
    if (profile->observed.light && !options->traffic)
        log_warning("%s was measured with --light, so its references are the disks' requests",
                    path);
    if (profile_references(profile, classes) == 0)
        log_warning("%s holds no %s, so its miss ratios mean nothing", path,
                    options->reads    ? "reads"
                    : options->writes ? "writes"
                                      : "references");
    if (forecast->active && !forecast_knows_stored(forecast))
        log_notice("%s is assumed to be stored; give the real size with --stored",
                   format_size(forecast->stored_bytes).text);
    if (options->histogram)
        csv_histogram_header(stdout);
    else
        csv_curve_header(stdout, columns_for(profile, options));
    for (size_t i = first; i < curves.level_count && (i == first || !one_level); i++)
        print_level(profile, &curves, i, classes, options);
    return 0;
}

static int print_choice(const struct forecast *forecast, const char *path,
                        const struct curve_options *options, struct error *err)
{
    const struct profile *profile = forecast->profile;
    enum traffic_state state = traffic_state_of(profile);

    if (options->miniatures && !profile->heard.miniatures.count)
        return error_set(err,
                         "%s holds no miniatures; they need a live run, or a trace with times, and "
                         "a --memory of 4M or more",
                         path);
    if (options->traffic && state == TRAFFIC_ABSENT)
        return error_set(err,
                         "%s does not hold the traffic of the page cache and all its disks; that "
                         "needs a live run on local file systems",
                         path);
    if (options->traffic && state == TRAFFIC_TOO_SHORT && !options->histogram)
        return error_set(err,
                         "%s holds the traffic for too little of its time to draw a curve; "
                         "--histogram prints it",
                         path);
    for (size_t i = 0; profile->observed.light && options->traffic == TRAFFIC_OF_PAGE_CACHE &&
                       i < options->at.count;
         i++)
        if (options->at.sizes[i] < profile->observed.page_cache_bytes)
            return error_usage(
                err, "%s is less than today's %s of page cache, whose hits --light does not see",
                format_size((double)options->at.sizes[i]).text,
                format_size((double)profile->observed.page_cache_bytes).text);
    if (!options->miniatures)
        return print_profile(profile, path, forecast, options, err);
    csv_miniatures(stdout, &profile->heard.miniatures);
    return 0;
}

/* Miniatures are of one pool's requests, so without --pool they are the busiest one's. */
static int choose_pool(const struct profile *profile, const char *path,
                       const struct curve_options *options, size_t *pool, struct error *err)
{
    int found = options->pool ? profile_find_pool(profile, options->pool) : 0;

    if (found < 0)
        return error_usage(err, "%s has no pool at %s; \"tierwise advise --details\" lists them",
                           path, options->pool);
    *pool = (size_t)found;
    for (size_t i = 0; !options->pool && i < profile->pool_count; i++)
        if (profile->pools[i].own.observed.device_read_ns >
            profile->pools[*pool].own.observed.device_read_ns)
            *pool = i;
    if (!options->pool && options->miniatures && has_several_pools(profile))
        log_notice("these are the miniatures of %s; name another pool with --pool",
                   pool_name(&profile->pools[*pool].site, *pool).text);
    if (!options->pool && options->traffic == TRAFFIC_OF_DISKS && has_several_pools(profile))
        log_notice("each of the %zu pools has a cache of each capacity here; name one with --pool",
                   profile->pool_count);
    return 0;
}

static int print_pool(const struct profile *profile, const char *path,
                      const struct curve_options *options, struct error *err)
{
    bool of_one = has_several_pools(profile) && (options->pool || options->miniatures);
    struct forecast whole, own;
    size_t pool;

    if (choose_pool(profile, path, options, &pool, err))
        return -1;
    if (forecast_init(&whole, profile, options->horizon, of_one ? 0 : options->stored_bytes, err) ||
        (of_one && forecast_init(&own, profile_of_pool(profile, pool), options->horizon,
                                 options->stored_bytes, err)))
        return error_context(err, "%s", path);
    if (!of_one)
        return print_choice(&whole, path, options, err);
    forecast_add_pools(&whole, 0);
    own.share = forecast_of_pool(&whole, pool)->share;

    int status = print_choice(&own, path, options, err);

    forecast_free(&whole);
    return status;
}

static int check_call(const struct curve_options *options, size_t operand_count, struct error *err)
{
    if (operand_count != 1)
        return error_usage(err, "name one profile");
    if (options->reads && options->writes)
        return error_usage(err, "give --reads or --writes, or neither to count both");
    if (options->histogram && options->horizon.kind != HORIZON_OBSERVED)
        return error_usage(err, "--histogram prints what was measured, so leave out --horizon");
    if (options->traffic && options->page_cache)
        return error_usage(err, "--page-cache is a view of the references, so leave out --traffic");
    if (options->miniatures && (options->traffic || options->histogram || options->page_cache ||
                                options->reads || options->writes || options->block_size ||
                                options->at.count || options->horizon.kind != HORIZON_OBSERVED))
        return error_usage(
            err, "--miniatures prints one table as measured, and takes no option but --pool");
    if (options->histogram && options->at.count)
        return error_usage(err, "--histogram prints every bin, so leave out --at");
    return 0;
}

extern const struct command command_curve;

static int run(int argc, char **argv, struct error *err)
{
    struct curve_options options = {.horizon = {HORIZON_OBSERVED, 0}};
    const struct option_group groups[] = {{specs, &options, NULL}, {0}};
    struct profile profile = {0};
    struct operands operands;
    bool failed = options_parse(&command_curve, groups, argc, argv, &operands, err) ||
                  check_call(&options, operands.all.count, err) ||
                  profile_read(&profile, operands.all.words[0], err) ||
                  print_pool(&profile, operands.all.words[0], &options, err);

    profile_free(&profile);
    free(options.at.sizes);
    return failed ? -1 : 0;
}

const struct command command_curve = {
    .name = "curve",
    .summary = "print a profile's miss curves or histograms as CSV",
    .usage = "PROFILE [OPTION]...",
    .about = "Prints how many references an LRU cache of each capacity would miss. First\n"
             "touches count as misses. The true ratio lies between miss_ratio_low and\n"
             "miss_ratio_high, which differ under sampling and between measured capacities.\n"
             "With --horizon the rows are a forecast, and have columns for its range.\n",
    .examples = "  tierwise curve srv.json > curves.csv\n"
                "  tierwise curve srv.json --block-size 4K --at 16G,32G,64G --reads\n"
                "  tierwise curve srv.json --block-size 4K --horizon 3y --stored 2T\n"
                "  tierwise curve srv.json --traffic page-cache --reads\n"
                "  tierwise curve srv.json --block-size 64K --histogram\n",
    .run = run,
};
