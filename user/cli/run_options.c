#include "cli/run_options.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "base/money.h"

#define DEFAULT_INTERVAL 60
#define DEFAULT_SAVE_INTERVAL 600
#define DEFAULT_HISTORY_INTERVAL 3600
#define DEFAULT_HISTORY_KEEP 336
#define DEFAULT_CPU_BUDGET 0.02
#define SHORTEST_INTERVAL 0.01

static int option_interval(const char *text, void *target, struct error *err)
{
    if (option_duration(text, target, err))
        return -1;
    return *(double *)target < SHORTEST_INTERVAL ? error_set(err, "give at least 10ms") : 0;
}

static int option_keep(const char *text, void *target, struct error *err)
{
    if (option_whole(text, target, err))
        return -1;
    ++*(uint64_t *)target;
    return 0;
}

static int option_cpu_budget(const char *text, void *target, struct error *err)
{
    double *share = target;

    if (parse_share(text, 1, share, err) || *share <= 0)
        return error_set(err, "\"%s\" is not a share of one core; write one like 2%% or 0.02",
                         text);
    return 0;
}

#define AT(member) offsetof(struct run_options, member)

const struct option_spec run_option_specs[] = {
    {"path", 0, "DIR",
     "watch the file system that holds DIR; may be repeated (default: every disk-backed one)",
     option_append, AT(paths)},
    {"device", 0, "DEV", "watch a block device, which sees only what RAM missed; may be repeated",
     option_append, AT(devices)},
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
     option_keep, AT(history_keep)},
    {"textfile", 0, "FILE", "write Prometheus metrics here at every save", option_text,
     AT(textfile)},
    {"record", 0, "FILE", "save the request stream for replay, without file names", option_text,
     AT(record)},
    {"cpu-budget", 0, "SHARE", "sample rather than use more of one core than this (default 2%)",
     option_cpu_budget, AT(cpu_budget)},
    {0},
};

static const struct option_spec *find_spec(const struct option_spec *specs, const char *key)
{
    for (; specs->name; specs++) {
        size_t i = 0;

        while (key[i] && (key[i] == '_' ? '-' : key[i]) == specs->name[i])
            i++;
        if (!key[i] && !specs->name[i])
            return specs;
    }
    return NULL;
}

static int parse_switch(const char *text, bool *on, struct error *err)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};

    for (size_t i = 0; i < ARRAY_LENGTH(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *on = i % 2;
            return 0;
        }
    }
    return error_set(err, "\"%s\" is neither yes nor no", text);
}

static int apply_setting(const struct config *config, size_t index, struct run_options *options,
                         struct error *err)
{
    const struct run_setting *setting = &config->run_settings[index];
    const struct option_spec *spec = find_spec(run_option_specs, setting->key);
    char *values = spec ? (char *)options : (char *)&options->engine;
    char number[128];

    if (!spec)
        spec = find_spec(engine_option_specs, setting->key);
    if (!spec)
        return error_set(err, "no such key in [run]; its keys are the options in \"tierwise run "
                              "--help\", from path to window");
    for (size_t i = 0; i < index && spec->parse != option_append; i++)
        if (strcmp(config->run_settings[i].key, setting->key) == 0)
            return error_set(err, "already set on line %u; remove one of the two",
                             config->run_settings[i].line);
    if (!*setting->value)
        return error_set(err, "give a value, or remove the line");
    if (!spec->value)
        return parse_switch(setting->value, (bool *)(values + spec->offset), err);
    if (spec->parse == option_text || spec->parse == option_append || strchr(spec->value, ','))
        return spec->parse(setting->value, values + spec->offset, err);
    if (normalise_number(setting->value, number, sizeof(number), err))
        return -1;
    return spec->parse(number, values + spec->offset, err);
}

static int read_section(const struct agent_settings *settings, struct run_options *options,
                        struct error *err)
{
    const struct config *config = &settings->config;

    for (size_t i = 0; i < config->run_setting_count; i++)
        if (apply_setting(config, i, options, err))
            return error_context(err, "%s:%u: %s", settings->config_path,
                                 config->run_settings[i].line, config->run_settings[i].key);
    return 0;
}

static struct engine_options merge_engine(const struct engine_options *given,
                                          const struct engine_options *file)
{
    struct engine_options merged = given->level_count ? *given : *file;
    const struct engine_options *limit = given->exact || given->memory_bytes ? given : file;

    merged.exact = limit->exact;
    merged.memory_bytes = limit->memory_bytes;
    merged.seed = given->seed ? given->seed : file->seed;
    merged.window = given->window ? given->window : file->window;
    return merged;
}

static char **copy_list(const struct word_list *list)
{
    char **words = xcalloc(list->count + 1, sizeof(*words));

    for (size_t i = 0; i < list->count; i++)
        words[i] = list->words[i];
    return words;
}

static int merge(struct agent_settings *settings, const struct run_options *given,
                 const struct run_options *file, struct error *err)
{
#define CHOICE(member, otherwise)                                                                  \
    (given->member ? given->member : file->member ? file->member : (otherwise))
    const struct run_options *targets = given->paths.count || given->devices.count ? given : file;
    struct engine_options engine = merge_engine(&given->engine, &file->engine);

    settings->capture = (struct capture_config){
        .paths = copy_list(&targets->paths),
        .path_count = targets->paths.count,
        .devices = copy_list(&targets->devices),
        .device_count = targets->devices.count,
        .cpu_budget = CHOICE(cpu_budget, DEFAULT_CPU_BUDGET),
        .exact = engine.exact,
    };
    settings->state_dir = CHOICE(state_dir, NULL);
    settings->record = CHOICE(record, NULL);
    settings->output = CHOICE(output, NULL);
    settings->textfile = CHOICE(textfile, NULL);
    settings->duration = CHOICE(duration, 0);
    settings->interval = CHOICE(interval, DEFAULT_INTERVAL);
    settings->save_interval =
        fmin(CHOICE(save_interval, DEFAULT_SAVE_INTERVAL), settings->interval);
    settings->history_interval = CHOICE(history_interval, DEFAULT_HISTORY_INTERVAL);
    settings->history_keep = CHOICE(history_keep, DEFAULT_HISTORY_KEEP + 1) - 1;
    settings->json = given->json || file->json;
    settings->details = given->details || file->details;
    settings->command = given->command;
    return engine_options_resolve(&engine, &settings->engine, err);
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
    const struct run_options *given = options;
    struct agent_settings *settings = xcalloc(1, sizeof(*settings));
    struct run_options file = {0};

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
