#include "cli/run_options.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "measure/listener.h"

static const struct run_options defaults = {
    .interval = 60,
    .save_interval = 600,
    .history_interval = 3600,
    .history_keep = 336,
    .cpu_budget = 0.02,
};

#define SHORTEST_INTERVAL 0.01

static int option_interval(const char *text, void *target, struct error *err)
{
    if (option_duration(text, target, err))
        return -1;
    return *(double *)target < SHORTEST_INTERVAL ? error_set(err, "give at least 10ms") : 0;
}

static int option_cpu_budget(const char *text, void *target, struct error *err)
{
    double *share = target;

    if (parse_share(text, 1, share, err) || *share <= 0)
        return error_set(err, "\"%s\" is not a share of one core; write one like 2%% or 0.02",
                         text);
    return 0;
}

#define AT(member) OPTION_AT(struct run_options, member)

const struct option_spec run_option_specs[] = {
    {"path", 0, "DIR",
     "watch the file system that holds DIR; may be repeated (default: every disk-backed one)",
     option_append, AT(paths)},
    {"device", 0, "DEV", "watch a block device, which sees only what RAM missed; may be repeated",
     option_append, AT(devices)},
    {"light", 0, NULL, "attach nothing that runs on a cache hit; it still says what to add",
     option_flag, AT(light)},
    {"interval", 0, "TIME", "report and save this often (default 1m)", option_interval,
     AT(interval)},
    {"duration", 0, "TIME", "end after this long", option_duration, AT(duration)},
    {"output", 'o', "PROFILE", "write the profile here, at every save and at the end", option_text,
     AT(output)},
    {"json", 0, NULL, "print each report as one line of JSON", option_flag, AT(json)},
    {"details", 0, NULL, "print whole reports, not one screen", option_flag, AT(details)},
    {"state-dir", 0, "DIR", "keep the state and recent profiles here, and carry on from them",
     option_text, AT(state_dir)},
    {"save-interval", 0, "TIME", "save at least this often (default 10m)", option_interval,
     AT(save_interval)},
    {"history-interval", 0, "TIME",
     "put a dated profile in the state folder this often (default 1h)", option_interval,
     AT(history_interval)},
    {"history-keep", 0, "N", "keep this many dated profiles; 0 writes none (default 336)",
     option_whole, AT(history_keep)},
    {"textfile", 0, "FILE", "write Prometheus metrics here at every save", option_text,
     AT(textfile)},
    {"record", 0, "FILE", "save the request stream for replay, without file names", option_text,
     AT(record)},
    {"cpu-budget", 0, "SHARE", "sample rather than use more of one core than this (default 2%)",
     option_cpu_budget, AT(cpu_budget)},
    {0},
};

static int read_section(const struct agent_settings *settings, struct run_options *options,
                        struct error *err)
{
    const struct option_group groups[] = {OPTION_GROUP(run_option_specs, options),
                                          OPTION_GROUP(engine_option_specs, &options->engine),
                                          {0}};
    const struct config *config = &settings->config;

    for (size_t i = 0; i < config->run_setting_count; i++)
        if (option_set_key(groups, &config->run_settings[i], err))
            return error_context(err, "%s:%u", settings->config_path, config->run_settings[i].line);
    return 0;
}

static char **copy_list(const struct word_list *list)
{
    char **words = xcalloc(list->count + 1, sizeof(*words));

    for (size_t i = 0; i < list->count; i++)
        words[i] = list->words[i];
    return words;
}

/* The command line wins over the file. Its paths and devices replace both of the file's lists. */
static int merge(struct agent_settings *settings, struct run_options *given,
                 const struct run_options *file, struct error *err)
{
    const struct run_options *targets =
        WAS_GIVEN(given, paths) || WAS_GIVEN(given, devices) ? given : file;
    struct run_options all = *file;

    options_overlay(&(struct option_group)OPTION_GROUP(run_option_specs, &all),
                    &(struct option_group)OPTION_GROUP(run_option_specs, given));
    settings->engine = engine_default_config();
    if (engine_options_apply(&file->engine, &settings->engine, err) ||
        engine_options_apply(&given->engine, &settings->engine, err))
        return -1;
    settings->capture = (struct capture_config){
        .paths = copy_list(&targets->paths),
        .path_count = targets->paths.count,
        .devices = copy_list(&targets->devices),
        .device_count = targets->devices.count,
        .cpu_budget = all.cpu_budget,
        .exact = !settings->engine.memory_bytes,
        /* --device alone sees no hit anyway. */
        .light = all.light && (targets->paths.count || !targets->devices.count),
    };
    settings->state_dir = all.state_dir;
    settings->record = all.record;
    settings->output = all.output;
    settings->textfile = all.textfile;
    settings->duration = all.duration;
    settings->interval = all.interval;
    settings->save_interval = fmin(all.save_interval, all.interval);
    settings->history_interval = all.history_interval;
    settings->history_keep = all.history_keep;
    settings->json = all.json;
    settings->details = all.details;
    settings->command = given->command;
    if (engine_check_config(&settings->engine, err))
        return -1;
    if (all.light &&
        (!listener_fits(&settings->engine) || settings->engine.block_sizes[0] != PAGE_BYTES))
        return error_usage(err, "--light needs --memory %s or more, and 4K among the --block-sizes",
                           format_size((double)listener_least_memory(&settings->engine)).text);
    return 0;
}

static int check_outputs(const struct agent_settings *settings, struct error *err)
{
    const char *paths[] = {settings->config_path, settings->output, settings->record,
                           settings->textfile};

    if (settings->textfile && atomic_file_is_stdout(settings->textfile))
        return error_usage(err, "--textfile is rewritten at every save, so it needs a file");
    for (size_t i = 0; i < ARRAY_LENGTH(paths); i++)
        for (size_t j = 0; j < i; j++)
            if (paths[i] && paths[j] && (j || strcmp(paths[j], "-") != 0) &&
                atomic_file_same_target(paths[i], paths[j]))
                return error_usage(err, "%s is named for two purposes; give each its own file",
                                   paths[i]);
    if (settings->textfile && fnmatch("*.prom", settings->textfile, 0) != 0)
        log_warning("node_exporter will pass over %s, since its name does not end in .prom",
                    settings->textfile);
    return 0;
}

struct agent_settings *run_options_load(void *options, struct error *err)
{
    struct run_options *given = options;
    struct agent_settings *settings = xcalloc(1, sizeof(*settings));
    struct run_options file = defaults;

    if (advice_options_load(&given->advice, &settings->config, err)) {
        free(settings);
        return NULL;
    }
    settings->config_path = given->advice.config_path;

    bool failed = read_section(settings, &file, err) || merge(settings, given, &file, err) ||
                  check_outputs(settings, err);

    free(file.paths.words);
    free(file.devices.words);
    if (!failed)
        return settings;
    settings_free(settings);
    return NULL;
}
