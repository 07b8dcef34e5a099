/* tierwise advise: what to buy, for one profile or for a fleet. */
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "cli/advice_options.h"
#include "output/json/advice_json.h"
#include "output/json/fleet_json.h"
#include "output/text/fleet_text.h"
#include "output/wording.h"
#include "profile/profile_file.h"

#define MOST_THREADS 8

extern const struct command command_advise;

struct advise_options {
    bool json;
    bool details;
};

static const struct option_spec specs[] = {
    {"details", 0, NULL, "show every table, note, command and server, however long", option_flag,
     OPTION_AT(struct advise_options, details)},
    {"json", 0, NULL, "print JSON", option_flag, OPTION_AT(struct advise_options, json)},
    {0},
};

/* Profiles are large and servers small, so each thread holds one profile at a time. */
struct loader {
    const struct config *config;
    char **paths;
    struct fleet *fleet;
    pthread_mutex_t lock;
    size_t next;
    size_t first_failure; /* fleet->count if there is none */
    struct error *err;
};

static int load_server(const struct loader *loader, size_t i, struct error *err)
{
    struct profile profile = {0};
    int status = profile_read(&profile, loader->paths[i], err);

    if (!status && server_init(&loader->fleet->servers[i], loader->paths[i], &profile,
                               loader->config, loader->fleet->count, err))
        status = error_context(err, "%s", loader->paths[i]);
    profile_free(&profile);
    return status;
}

static void *load_servers(void *context)
{
    struct loader *loader = context;
    struct error err;

    pthread_mutex_lock(&loader->lock);
    while (loader->next < loader->first_failure) {
        size_t i = loader->next++;

        pthread_mutex_unlock(&loader->lock);

        int status = load_server(loader, i, &err);

        pthread_mutex_lock(&loader->lock);
        if (status && i < loader->first_failure) {
            loader->first_failure = i;
            *loader->err = err;
        }
    }
    pthread_mutex_unlock(&loader->lock);
    return NULL;
}

static int load_fleet(struct fleet *fleet, struct word_list paths, const struct config *config,
                      struct error *err)
{
    struct loader loader = {config, paths.words, fleet, PTHREAD_MUTEX_INITIALIZER,
                            0,      paths.count, err};
    pthread_t threads[MOST_THREADS];
    long wanted = sysconf(_SC_NPROCESSORS_ONLN) - 1, started = 0;

    *fleet = (struct fleet){.count = paths.count,
                            .servers = xcalloc(paths.count, sizeof(*fleet->servers))};
    while (started < wanted && started < MOST_THREADS &&
           pthread_create(&threads[started], NULL, load_servers, &loader) == 0)
        started++;
    load_servers(&loader);
    while (started > 0)
        pthread_join(threads[--started], NULL);
    return loader.first_failure < paths.count ? -1 : 0;
}

static int advise_fleet(struct word_list paths, const struct config *config, bool json,
                        const struct text_style *style, struct error *err)
{
    struct fleet fleet;

    if (config->goal != GOAL_BUDGET)
        return error_usage(err, "several profiles can only share a --budget; ask other questions "
                                "of one profile at a time");

    int status = load_fleet(&fleet, paths, config, err) ? -1 : fleet_spread(&fleet, config, err);

    if (!status && json)
        json_print(stdout, fleet_to_json(&fleet, config), false);
    else if (!status)
        fleet_write_text(stdout, &fleet, config, style);
    fleet_free(&fleet);
    return status;
}

static int advise_one(const char *path, const struct config *config, bool json,
                      const struct text_style *style, struct error *err)
{
    struct profile profile = {0};
    struct advice advice = {0};
    int status = profile_read(&profile, path, err);

    if (!status && advise(&advice, &profile, config, err))
        status = error_context(err, "%s", path);
    if (!status && json && advice.answer.status == ANSWER_TOO_LITTLE)
        log_warning("%s: %s", path, finding_text(advice.findings.list, "").text);
    if (!status && json)
        json_print(stdout, advice_to_json(&advice), false);
    else if (!status)
        advice_write_text(stdout, &advice, style);
    advice_free(&advice);
    profile_free(&profile);
    return status;
}

static int run(int argc, char **argv, struct error *err)
{
    struct advice_options shared = {0};
    struct advise_options options = {0};
    const struct option_group groups[] = {PROFILE_ADVICE_GROUPS(&shared),
                                          OPTION_GROUP(question_option_specs, &shared),
                                          {specs, &options, NULL},
                                          {0}};
    struct text_style style = text_style_for(stdout);
    struct operands operands;
    struct config config;

    if (options_parse(&command_advise, groups, argc, argv, &operands, err))
        return -1;
    if (!operands.all.count)
        return error_usage(err, "name a profile, as written by \"run -o\" or \"replay -o\"");
    if (advice_options_load(&shared, &config, err))
        return -1;
    style.details = options.details;

    int status = operands.all.count == 1
                     ? advise_one(operands.all.words[0], &config, options.json, &style, err)
                     : advise_fleet(operands.all, &config, options.json, &style, err);

    config_free(&config);
    return status;
}

const struct command command_advise = {
    .name = "advise",
    .summary = "say how to split a cache budget, for one server or many",
    .usage = "PROFILE... [OPTION]...",
    .about = "Finds the tier sizes that give the fastest reads for the money, over the years\n"
             "that the hardware will serve. With several profiles, it spreads one budget over\n"
             "the servers by where it saves the most time. It buys and changes nothing.\n",
    .examples = "  tierwise advise srv.json --config prices.conf --budget 500\n"
                "  tierwise advise srv.json --add --budget 200\n"
                "  tierwise advise trace.json --stored 8T --horizon 5y --budget 500\n"
                "  tierwise advise srv.json --target-latency 200us\n"
                "  tierwise advise srv.json --sizes ram=64G,ssd=1T\n"
                "  tierwise advise srv.json --shrink 5%\n"
                "  tierwise advise fleet/*.json --add --budget 20000\n",
    .run = run,
};
