/* tierwise replay: traces in, a profile out. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "base/printable.h"
#include "base/units.h"
#include "cli/engine_options.h"
#include "cli/trace_options.h"
#include "curve/forecast.h"
#include "measure/memory_shares.h"
#include "measure/meter.h"
#include "profile/pools.h"
#include "profile/profile_file.h"
#include "profile/recording_notes.h"

extern const struct command command_replay;

struct replay {
    const char *output;
    bool dry_run;
    struct trace_options trace_options;
    struct engine_options engine_options;
    struct word_list paths;

    uint64_t stored_bytes;
    struct meter meter; /* its engine is NULL in a dry run */
    struct engine_config config;
    bool awaits_tick;         /* miniatures need a clock, so a trace gets them at its first tick */
    bool needs_every_request; /* it draws another sample than the recorded run did */
};

static const struct option_spec specs[] = {
    {"output", 'o', "PROFILE", "where to write the profile; - is standard output", option_text,
     OPTION_AT(struct replay, output)},
    {"stored", 0, "SIZE", "how much data the traced server stores, for the forecast",
     option_capacity, OPTION_AT(struct replay, stored_bytes)},
    {"dry-run", 0, NULL, "only check the traces and count their requests", option_flag,
     OPTION_AT(struct replay, dry_run)},
    {0},
};

static int listen_to(struct replay *replay, enum listener_source source, uint64_t disk_bytes,
                     struct error *err)
{
    if (!listener_fits(&replay->config))
        return 0;
    replay->meter.listener = listener_new(&replay->config, source, disk_bytes, err);
    if (!replay->meter.listener)
        return -1;
    return engine_limit_memory(replay->meter.engine,
                               listener_leaves(&replay->config, source).memory_bytes, err);
}

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct replay *replay = context;

    if (replay->awaits_tick && count && requests->kind == REQUEST_TICK) {
        replay->awaits_tick = false;
        if (listen_to(replay, LISTEN_TO_TRACE, replay->stored_bytes, err))
            return -1;
    }
    for (size_t i = 0; replay->needs_every_request && i < count; i++)
        if (requests[i].kind == REQUEST_RATE && requests[i].pages)
            return error_set(err,
                             "%s: the run kept only a sample, drawn for its own block sizes "
                             "and seed; leave out --block-sizes and --seed",
                             replay->paths.words[0]);
    return replay->meter.engine ? meter_submit(&replay->meter, requests, count, err) : 0;
}

static int deliver_pages(void *context, const uint64_t *pages, size_t count, struct error *err)
{
    struct replay *replay = context;

    return replay->meter.engine ? meter_submit_pages(&replay->meter, pages, count, err) : 0;
}

static bool same_sample(const struct engine_config *config, const struct engine_config *recorded)
{
    size_t found = 0;

    for (size_t i = 0; i < config->level_count; i++)
        for (size_t j = 0; j < recorded->level_count; j++)
            found += config->block_sizes[i] == recorded->block_sizes[j];
    return found == config->level_count && config->seed == recorded->seed;
}

/* A recording's settings stand in for the options that were not given. */
static int adopt_recorded(struct replay *replay, const char *note, struct engine_config *config,
                          struct error *err)
{
    struct engine_config recorded = *config;

    if (recording_read_config(note, &recorded, err))
        return error_context(err, "%s", replay->paths.words[0]);
    *config = recorded;
    if (engine_options_apply(&replay->engine_options, config, err))
        return -1;
    replay->needs_every_request = !same_sample(config, &recorded);
    return 0;
}

/* Without their folders, which say more about the user than about the workload. */
static void name_targets(struct profile *profile, const struct word_list *paths)
{
    char *text = profile->targets;

    for (size_t i = 0; i < paths->count; i++) {
        const char *name =
            strcmp(paths->words[i], "-") ? basename(paths->words[i]) : "standard input";
        size_t used = strlen(text), room = sizeof(profile->targets) - used;

        if (i == 3 && paths->count > 4) {
            snprintf(text + used, room, " and %zu more", paths->count - i);
            break;
        }
        snprintf(text + used, room, "%s%s", i ? ", " : "", name);
    }
    make_printable(text);
}

static int describe_period(struct profile *profile, const struct replay *replay,
                           const struct trace *trace, const struct trace_summary *summary,
                           struct error *err)
{
    name_targets(profile, &replay->paths);
    profile->seconds = summary->seconds;
    profile->start_time = summary->start_time;
    profile->end_time = summary->end_time;
    profile->observed.requests = summary->reads + summary->writes;
    if (trace_closing_note(trace) && recording_read_period(trace_closing_note(trace), profile, err))
        return error_context(err, "%s", replay->paths.words[0]);
    return 0;
}

/* For "%s NOUN%s". */
#define COUNTED(count) format_count((double)(count)).text, (count) == 1 ? "" : "s"

static void print_summary(const struct trace_summary *summary, const struct profile *profile)
{
    char period[64] = "", ignored[128] = "";

    if (profile->seconds > 0)
        snprintf(period, sizeof(period), " over %s", format_duration(profile->seconds).text);
    if (summary->ignored)
        snprintf(ignored, sizeof(ignored), "; left out %s flushes, discards or empty requests",
                 format_count((double)summary->ignored).text);
    log_notice("%s read%s and %s write%s%s make %s reference%s%s", COUNTED(summary->reads),
               COUNTED(summary->writes), period, COUNTED(summary->references), ignored);
}

static int take_counts(struct replay *replay, struct profile *profile, const char *closing_note,
                       struct error *err)
{
    struct pool_sighting *pools = xcalloc(MAX_POOLS, sizeof(*pools));
    struct listener *listener = replay->meter.listener;
    int count = closing_note ? recording_read_pools(closing_note, pools, err) : 0;
    bool failed = count < 0 || (listener && listener_settle(listener, &replay->meter, err));

    if (!failed && (size_t)count > (listener ? listener_pool_count(listener) : 1)) {
        failed = error_set(
            err, "its %d pools need --memory %s or more", count,
            format_size((double)least_memory_for_pools(&replay->config, (size_t)count)).text);
    }
    if (!failed)
        profile_take_counts(profile, &replay->meter, pools, (size_t)count);
    free(pools);
    return failed ? error_context(err, "%s", replay->paths.words[0]) : 0;
}

static int write_profile(struct replay *replay, struct profile *profile, const char *closing_note,
                         struct error *err)
{
    if (take_counts(replay, profile, closing_note, err))
        return -1;
    profile_correct_block_layer(profile);
    if (profile_sampling_rate(profile) < 1)
        log_notice("the counts are estimates from a sample of down to 1 in %s blocks%s",
                   format_count(1 / profile_sampling_rate(profile)).text,
                   closing_note ? "" : "; --exact or more --memory counts them all");

    struct error refusal;
    bool refused = forecast_check_stored(profile, replay->stored_bytes, &refusal);

    /* A replay can take hours, so a wrong --stored must not cost the profile. */
    if (replay->stored_bytes && !refused)
        profile->observed.stored_bytes = replay->stored_bytes;
    if (profile_write(profile, replay->output, err))
        return -1;
    return refused
               ? error_set(
                     err,
                     "%s (the profile was written without it, and \"advise\" takes --stored too)",
                     refusal.text)
               : 0;
}

static int replay_trace(struct replay *replay, struct trace *trace, struct engine_config *config,
                        struct error *err)
{
    const char *note = trace_opening_note(trace);
    struct trace_sink sink = {{deliver, replay}, deliver_pages};
    struct trace_summary summary;
    struct profile profile = {.source = PROFILE_REPLAY};

    if (note && adopt_recorded(replay, note, config, err))
        return -1;
    if (!replay->dry_run) {
        struct engine *engine = engine_new(config, err);
        uint64_t disk_bytes;

        if (!engine)
            return -1;
        meter_init(&replay->meter, engine, NULL);
        replay->config = *config;
        replay->awaits_tick = !note;
        if (note && recording_has_traffic(note, &disk_bytes) &&
            listen_to(replay, LISTEN_TO_KERNEL, disk_bytes, err))
            return -1;
    }
    if (trace_run(trace, sink, &summary, err) ||
        describe_period(&profile, replay, trace, &summary, err))
        return -1;
    print_summary(&summary, &profile);

    int status =
        replay->dry_run ? 0 : write_profile(replay, &profile, trace_closing_note(trace), err);

    profile_free(&profile);
    return status;
}

static int check_output(const struct replay *replay, struct error *err)
{
    struct stat output, trace;

    if (replay->dry_run)
        return replay->output ? error_usage(err, "--dry-run writes no profile; leave out -o") : 0;
    if (!replay->output)
        return error_usage(err, "say where to write the profile, with -o PROFILE");
    for (size_t i = 0; i < replay->paths.count && stat(replay->output, &output) == 0; i++)
        if (stat(replay->paths.words[i], &trace) == 0 && S_ISREG(trace.st_mode) &&
            trace.st_dev == output.st_dev && trace.st_ino == output.st_ino)
            return error_usage(err, "the profile would replace the trace %s; give -o another path",
                               replay->paths.words[i]);
    return atomic_file_probe(replay->output, err);
}

static int run(int argc, char **argv, struct error *err)
{
    struct replay replay = {.trace_options = trace_default_options()};
    const struct option_group groups[] = {{specs, &replay, NULL},
                                          OPTION_GROUP(engine_option_specs, &replay.engine_options),
                                          {trace_option_specs, &replay.trace_options, NULL},
                                          {0}};
    struct engine_config config = engine_default_config();
    struct operands operands;

    if (options_parse(&command_replay, groups, argc, argv, &operands, err))
        return -1;
    replay.paths = operands.all;
    if (!replay.paths.count)
        return error_usage(err, "name a trace file, or - for standard input");
    if (engine_options_apply(&replay.engine_options, &config, err) ||
        engine_check_config(&config, err) || check_output(&replay, err))
        return -1;
    config.threads = replay.trace_options.read_ahead ? 2 : 1;

    struct trace *trace =
        trace_open(replay.paths.words, replay.paths.count, &replay.trace_options, err);
    int status = trace ? replay_trace(&replay, trace, &config, err) : -1;

    if (replay.meter.engine)
        engine_free(replay.meter.engine);
    listener_free(replay.meter.listener);
    trace_close(trace);
    return status;
}

const struct command command_replay = {
    .name = "replay",
    .summary = "make a profile from trace files",
    .usage = "TRACE... -o PROFILE [OPTION]...",
    .about = "Runs recorded requests through the engine that \"run\" uses, and writes a profile.\n"
             "The format and any gzip, zstd or xz compression are found from the content.\n"
             "Files are read one after another, except that blktrace's are merged by time. A\n"
             "trace named - is standard input.\n",
    .examples = "  tierwise replay sda.blktrace.* -o sda.json\n"
                "  tierwise replay hm_0.csv.gz --exact -o hm.json\n"
                "  tierwise replay io.csv --columns offset=3,size=4,op=2 --offset-unit bytes \\\n"
                "      -o io.json\n",
    .run = run,
};
