#include "output/wording.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/money.h"
#include "base/printable.h"

/* In a text, {name} takes the finding's next name, and any other {field} its next number. */
static const struct {
    const char *key;
    const char *text;
} wordings[FINDING_CODE_COUNT] = {
    [FINDING_TOO_LITTLE] =
        {"too_little",
         "Too little has been seen to advise: {count} page reads, where {count} are needed."},
    [FINDING_FEW_READS] = {"thin", "Few reads were seen; watch for longer before you buy."},
    [FINDING_FIRST_TOUCHES] =
        {"first_touches",
         "{share} of reads were first touches; a longer watch may show more reuse."},
    [FINDING_NO_FORECAST] = {"no_forecast",
                             "This is advice for the {time} that was watched, not for years of "
                             "use. Watch for an hour or more to get a forecast."},
    [FINDING_NO_FORECAST_UNTIMED] = {"no_forecast",
                                     "This is advice for the trace alone, which has no duration. "
                                     "For longer use, give --horizon a multiple such as 100x."},
    [FINDING_STORED_EXCEEDED] =
        {"stored_exceeded",
         "{size} was touched, but only {size} is stored: files may be compressed, sparse or "
         "shared. Up to {size} is assumed; give the real size with --stored."},
    [FINDING_WIDE_RANGE] = {"wide_range", "The forecast is too wide to be sure of this split: at "
                                          "worst it gets {share} of the possible saving."},
    [FINDING_NOTHING_OWNED] =
        {"nothing_owned", "The profile does not say what the server has; add --own {name}=SIZE."},
    [FINDING_NO_RATE] = {"no_rate",
                         "The profile has no duration, so nothing queues; give --rate a number."},
    [FINDING_BLURRED] = {"sampling", "Sampling blurs these times; measure with more {name}."},
    [FINDING_UNRESOLVED] = {"unresolved", "Sizes of {name} under {size} were not resolved, and "
                                          "count as no cache; measure with more {name}."},
    [FINDING_LIGHT] = {"light", "With --light, times and shares are for today's misses alone."},
    [FINDING_TRY_LIGHT] = {"try_light",
                           "The hooks on cache hits cost programs about {share} of a core, and the "
                           "CPU budget is {share}. --light attaches none of them."},
    [FINDING_BELOW_TODAY] = {"below_today",
                             "Under today's {size} of page cache, misses are modelled."},
    [FINDING_HEARD_BRIEFLY] =
        {"heard_briefly", "The caches' own traffic covers only {share} of the time, so they are "
                          "taken for ideal LRU. Advise on a recent period, or start afresh."},
    [FINDING_MINIATURES_PAUSED] =
        {"miniatures_paused",
         "The disks' requests were sampled too much to try the real policies; raise --cpu-budget."},
    [FINDING_OTHER_BLOCKS] = {"other_blocks", "The policy of {name} was tried with blocks of "
                                              "{size}, so its figures for {size} are rough."},
    [FINDING_COSTLY_COPYING] = {"costly_copying",
                                "{size} of {name} would not pay, since {name} copies whole blocks "
                                "of {size}: {share} of what the disks would read."},
    [FINDING_WEARS_OUT] = {"endurance", "{name} would take {size} of writes a day, and is rated "
                                        "for {size}. Choose a larger or more durable device."},
    [FINDING_MAY_WEAR_OUT] = {"endurance",
                              "{name} would take {size} of writes a day, and a consumer SSD of its "
                              "size is rated for about {size}. Give its endurance."},
    [FINDING_METADATA_HEARD] =
        {"metadata", "{share} of the bytes read from disk are metadata, which the plan counts. "
                     "Caching all of it would save up to {share} of the disks' time for reads."},
    [FINDING_FLEET_LIGHT] = {"light", "{count} of the servers were watched with --light, so their "
                                      "times are for today's misses alone."},
    [FINDING_WASTED_READAHEAD] =
        {"self_check", "The self-check disagrees: the device read more than predicted. Suspect "
                       "readahead that random reads waste, a memory limit, or unwatched I/O."},
    [FINDING_UNWATCHED_READS] = {"self_check",
                                 "The self-check disagrees: the device read more than predicted. "
                                 "Suspect a memory limit, or I/O that is not watched."},
    [FINDING_KEPT_THROUGH_SCANS] =
        {"self_check", "The self-check disagrees: the device read less than predicted. Linux may "
                       "be keeping hot data through scans, or files are compressed."},
    [FINDING_LESS_THAN_FIRST_TOUCHES] =
        {"self_check", "The self-check disagrees: the device read less than predicted. Suspect "
                       "sparse or compressed files, or another cache in between."},
    [FINDING_SATURATED] = {"saturated",
                           "{name} would saturate ({share} busy) at {count} reads a second."},
    [FINDING_SATURATED_ALONE] = {"saturated",
                                 "{name} would saturate ({share} busy) at {count} reads a second. "
                                 "If it serves several at once, set its parallelism."},
    [FINDING_NO_BANDWIDTH] =
        {"no_bandwidth",
         "{share} of reads are sequential, and cost nothing until {name} is given a bandwidth."},
    [FINDING_PAGE_UNMEASURED] = {"page_unmeasured",
                                 "The page cache holds pages of {size}, but {name} is sized on "
                                 "blocks of {size}. Add the page size to --block-sizes."},
    [FINDING_TIER_ORDER] =
        {"tier_order",
         "{name} is faster than {name} above it; list the tiers from fastest to slowest."},
    [FINDING_BLOCKS_GROWN] =
        {"chunks_grown", "{name} allows {count} blocks, so those of {name} must be {size}, but the "
                         "hits were measured at {size}. Add a larger size to --block-sizes."},
    [FINDING_AT_SIZE_LIMIT] = {"tier_limit", "{name} is at its limit of {size}."},
    [FINDING_OVER_SIZE_LIMIT] =
        {"over_limit",
         "{name} has {size}, which is above its limit of {size}; check its slots and max_size."},
    [FINDING_AT_BLOCK_LIMIT] =
        {"tier_limit",
         "{name} is at {name}'s limit of {count} blocks; raise or remove its block_size."},
    [FINDING_DIRECT_READS] =
        {"direct",
         "{share} of reads are O_DIRECT: RAM cannot serve them, but a cache below it can."},
    [FINDING_PROGRAM_RAM] = {"program_ram",
                             "Sizes are cache alone; programs use another {size} of {name}."},
    [FINDING_NOT_NESTED] =
        {"not_nested",
         "{name} has larger but fewer blocks than {name}, so its hits are approximate."},
    [FINDING_ASSUMED_PRICES] =
        {"assumed_prices",
         "Prices are assumed ({name} {money}/GiB, {name} {money}/GiB); give yours with --config."},
    [FINDING_ASSUMED_PRICE_SIZE] = {"assumed_price_size",
                                    "In the price of {name}, {name} is taken as {size}."},
    [FINDING_ASSUMED_STORED] =
        {"assumed_stored",
         "The stored data is assumed to be up to {size}; give its size with --stored."},
    [FINDING_METADATA_OVERFILLS] = {"metadata_does_not_fit",
                                    "This plan would not work: its {size} of cache metadata does "
                                    "not fit in {size} of RAM. Add RAM, or choose a smaller SSD."},
    [FINDING_POOLS_AS_ONE] = {"pools_as_one",
                              "The pools that are there now have been watched too briefly, so all "
                              "disks are taken for one, and this plan is rough. Watch for a day."},
    [FINDING_POOLS_MIXED] =
        {"pool_limit",
         "{count} mounts, with {share} of the time, have no pool of their own and get no SSD. "
         "There is a pool for each 8M of --memory, up to {count}; choose with --path."},
    [FINDING_ALL_MIXED] = {"pool_limit", "Several pools are taken for one, so this plan is rough. "
                                         "Each needs 8M of --memory; or choose one with --path."},
    [FINDING_NO_SUCH_POOL] =
        {"no_such_pool", "The profile has no pool at {name}, so that [pool] section is not used."},
    [FINDING_CACHE_DISAGREES] = {"cache_check",
                                 "{name} was predicted to hit {share}, but hit {share}, so trust "
                                 "the figures for a larger one less."},
    [FINDING_CACHE_SKIPS_STREAMS] = {"cache_settings",
                                     "bcache lets sequential reads pass it by, and the figures "
                                     "assume that it does not. Set its sequential_cutoff to 0."},
    [FINDING_CACHE_OFF] =
        {"cache_settings",
         "{name} is set to pass all reads through, and the figures assume that it caches them."},
    [FINDING_ASSUMED_LATENCY] = {"assumed_latency", "{name} was not measured: {time} is assumed."},
    [FINDING_ASSUMED_BANDWIDTH] =
        {"assumed_bandwidth", "The bandwidth of {name} was not measured: {size}/s is assumed."},
    [FINDING_ASSUMED_DEVICE] = {"assumed_latency",
                                "{name} was not measured: {time} and {size}/s are assumed."},
    [FINDING_LOST_EVENTS] = {"blind_spot",
                             "{count} events were lost, and are missing from the curves."},
    [FINDING_BLOCK_LAYER] = {"blind_spot",
                             "The block layer sees only what RAM missed, so it cannot size RAM."},
    [FINDING_PARTLY_BLOCK_LAYER] = {"blind_spot",
                                    "{share} of reads are O_DIRECT or were seen with --device. RAM "
                                    "is sized on the other reads alone."},
    [FINDING_MMAP_FAULTS] =
        {"blind_spot",
         "{share} of references are mmap faults; later touches of mapped pages are not seen."},
    [FINDING_REWRITES_UNSEEN] =
        {"blind_spot",
         "Rewrites of dirty pages are not seen on some file systems; see \"tierwise check\"."},
    [FINDING_UNMOUNTED] = {"blind_spot",
                           "A watched path is not mounted, so nothing is seen of it."},
    [FINDING_ZFS_UNSEEN] =
        {"blind_spot", "ZFS is left out. It takes kprobes, and a run without --light that starts "
                       "after its module is loaded; see \"tierwise check\"."},
    [FINDING_DIRECT_UNSEEN] =
        {"blind_spot", "O_DIRECT is not seen on some file systems; see \"tierwise check\"."},
    [FINDING_MMAP_UNSEEN] =
        {"blind_spot", "This kernel has no hook for mmap faults, so mapped files are not seen."},
    [FINDING_WRITES_UNSEEN] = {"blind_spot",
                               "Writes are not seen on some file systems; see \"tierwise check\"."},
    [FINDING_SUBVOLUMES_MIXED] = {"blind_spot",
                                  "btrfs's hooks are missing, so subvolumes may show false hits."},
    [FINDING_DEVICE_UNSEEN] =
        {"blind_spot", "A backing store is not measured; give its latency in the configuration."},
    [FINDING_NEVER_IDLE] =
        {"blind_spot", "The device was never idle, so its measured latency includes queueing."},
    [FINDING_METADATA] =
        {"blind_spot",
         "{share} of the bytes read from disk are metadata, which the curves leave out."},
    [FINDING_UNEXPLAINED_READS] = {"blind_spot", "The disk read {size} that no reference explains "
                                                 "(a scrub? raw reads?); --device sees those."},
    [FINDING_CGROUP_LIMIT] =
        {"blind_spot",
         "A cgroup limits the workload to {size}; more RAM helps only if that rises too."},
    [FINDING_TMPFS] = {"blind_spot", "tmpfs and shared memory hold {size}, whose use is not seen."},
    [FINDING_ARC_MISSED_MORE] =
        {"self_check", "The self-check disagrees: the ARC missed more than predicted. Suspect "
                       "prefetches that go unused, zvols, sends, or a zpool that is not watched."},
    [FINDING_ARC_MISSED_LESS] =
        {"self_check", "The self-check disagrees: the ARC missed less than predicted. Suspect "
                       "sparse files, clones, or files written with another recordsize."},
    [FINDING_ARC_METADATA] =
        {"metadata",
         "{share} of the ARC's misses are metadata, whose reuse is not seen. More RAM or an L2ARC "
         "may gain more than this says, and only a special vdev takes metadata off the disks."},
    [FINDING_ARC_UNDER_LEAST] =
        {"small_arc", "The plan's ARC of {size} is under today's zfs_arc_min of {size}. Metadata "
                      "needs room that is not sized, so buy no less than that."},
    [FINDING_SPECIAL_VDEV] =
        {"special_vdev", "The special vdev of {name} seems to serve {share} of the ARC's misses. "
                         "They count as served by the RAM, so the times are too short."},
    [FINDING_FLEET_ZFS_UNSIZED] = {"arc_unsized", "ZFS's caches could not be sized on {count} of "
                                                  "the servers; advise on each of those alone."},
    [FINDING_ARC_UNSIZED] = {"arc_unsized",
                             "ZFS's ARC and L2ARC could not be sized, so do not buy for ZFS on "
                             "these figures. Watch again with more --cpu-budget and --memory."},
    [FINDING_ARC_LEFT_OUT] = {"arc_unsized",
                              "ZFS's own policies are used only if the first tier is the RAM, and "
                              "without --ideal-lru. Do not buy for ZFS on these figures."},
    [FINDING_OLD_ARC] = {"old_arc",
                         "This ZFS is older than 2.2, whose policies are the ones tried. Its ARC "
                         "may differ, and its L2ARC serves streams only with l2arc_noprefetch=0."},
    [FINDING_ZFS_NOT_WATCHED] =
        {"arc_unsized", "No ZFS was watched, so its caches are taken for LRU caches of pages. "
                        "\"tierwise simulate --arc\" runs their real policies on a trace."},
    [FINDING_ZVOLS_UNSEEN] =
        {"blind_spot",
         "{size} was read from zvols, which are not seen. The plan takes their misses to stay."},
    [FINDING_ZPOOL_OTHER_READS] = {"blind_spot",
                                   "The disks of {name} read {size} that misses of files do not "
                                   "explain (a scrub? a send? files with a larger recordsize than "
                                   "today's?). The plan takes that to stay."},
    [FINDING_DATA_NOT_CACHED] = {"not_cached",
                                 "{name} keeps the data of some datasets of {name} out of the "
                                 "cache. The plan's gains need it to be \"all\"."},
    [FINDING_L2ARC_HEADERS] = {"l2arc_headers", "The L2ARC's headers would take {size} of an ARC "
                                                "of {size}, and ZFS stops feeding it at a third."},
    [FINDING_FLEET_TOO_LITTLE] =
        {"too_little", "Too little has been seen on {count} of the servers, so they get nothing."},
    [FINDING_FLEET_SATURATED] =
        {"saturated",
         "{count} of the servers cannot keep up with the rate, even with what they get."},
    [FINDING_FLEET_REPEATED_HOST] =
        {"repeated_host",
         "{name} has several profiles, which count as separate servers; merge them first."},
    [FINDING_FLEET_NO_DURATION] =
        {"no_rate", "Not every profile has a duration, so all are taken to cover the same time."},
    [FINDING_FLEET_NOTHING_OWNED] =
        {"nothing_owned", "{count} of the profiles do not say how much RAM the server has."},
    [FINDING_FLEET_ASSUMED_LATENCY] =
        {"assumed_latency",
         "A latency of {time} is assumed for the {count} backing stores that were not measured."},
    [FINDING_FLEET_ASSUMED_BANDWIDTH] = {"assumed_bandwidth",
                                         "A bandwidth of {size}/s is assumed for the {count} "
                                         "backing stores where it was not measured."},
    [FINDING_FLEET_NO_FORECAST] = {"no_forecast",
                                   "{count} of the servers were not watched for an hour, and are "
                                   "advised only for what was watched."},
    [FINDING_FLEET_UNDECIDED] =
        {"undecided", "On {count} of the servers, data was not yet seen to be read again as often "
                      "as a large cache needs. They get only what is sure to pay; advise on each "
                      "alone to see how much longer to watch."},
    [FINDING_FLEET_ASSUMED_STORED] = {"assumed_stored",
                                      "{count} of the profiles do not say how much is stored, so "
                                      "that is estimated from the data that was touched."},
    [FINDING_FLEET_FROM_SCRATCH] =
        {"from_scratch",
         "This equips the servers from nothing; --add keeps the RAM that they have."},
};

void prose_add(struct prose *prose, const char *format, ...)
{
    size_t used = strlen(prose->text);
    va_list args;

    va_start(args, format);
    vsnprintf(prose->text + used, sizeof(prose->text) - used, format, args);
    va_end(args);
}

const char *finding_key(const struct finding *finding)
{
    return wordings[finding->code].key;
}

static bool is_field(const char *text, const char *field)
{
    return strncmp(text, field, strlen(field)) == 0;
}

static struct short_text format_field(const char *field, double number, const char *currency)
{
    if (is_field(field, "{size}"))
        return format_size(number);
    if (is_field(field, "{time}"))
        return format_duration(number);
    if (is_field(field, "{share}"))
        return format_percent(number);
    if (is_field(field, "{money}"))
        return format_money(number, currency);
    return format_count(number);
}

struct prose finding_text(const struct finding *finding, const char *currency)
{
    const char *text = wordings[finding->code].text, *const *name = finding->names;
    const double *number = finding->numbers;
    struct prose prose = {""};

    if (finding->pool && finding->more_pools)
        prose_add(&prose, "%s (and %u more): ", finding->pool, finding->more_pools);
    else if (finding->pool)
        prose_add(&prose, "%s: ", finding->pool);
    for (const char *field; (field = strchr(text, '{')); text = strchr(field, '}') + 1) {
        prose_add(&prose, "%.*s", (int)(field - text), text);
        if (is_field(field, "{name}"))
            prose_add(&prose, "%s", *name++);
        else
            prose_add(&prose, "%s", format_field(field, *number++, currency).text);
    }
    prose_add(&prose, "%s", text);
    make_printable(prose.text);
    return prose;
}

struct short_text format_plan_time(double seconds)
{
    return isnan(seconds) ? (struct short_text){"saturated"} : format_duration(seconds);
}

const char *timed_read(bool light)
{
    return light ? "missed page" : "page read";
}

struct short_text size_or_none(uint64_t bytes)
{
    return bytes ? format_size((double)bytes) : (struct short_text){"none"};
}

struct short_text format_psi(double psi)
{
    struct short_text out = format_count(psi);

    if (psi < 100)
        snprintf(out.text, sizeof(out.text), "%.3g", psi);
    return out;
}

struct short_text format_period(double seconds)
{
    bool years = seconds >= 0.995 * YEAR;
    double count = seconds / (years ? YEAR : DAY);
    struct short_text out;

    if (count < 0.995)
        return format_duration(seconds);
    count = count < 9.95 ? round(10 * count) / 10 : round(count);
    snprintf(out.text, sizeof(out.text), "%.4g %s%s", count, years ? "year" : "day",
             count == 1 ? "" : "s");
    return out;
}

struct short_text format_horizon(double seconds, double multiple)
{
    struct short_text out;

    if (seconds > 0)
        return format_period(seconds);
    snprintf(out.text, sizeof(out.text), "%.9g times what was watched", multiple);
    return out;
}
