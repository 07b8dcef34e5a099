#include "policy/simulation.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

#include "policy/joint.h"
#include "stack/engine.h"

const char *const policy_names[POLICY_COUNT] = {"opt", "lfu", "bound"};

struct simulation {
    struct simulation_result result;
    struct hierarchy *freed, *independent;
    struct engine *engine;
    struct reference_string string; /* empty unless a policy needs it */
    bool keeps_string, keeps_stacks;
};

static struct engine *exact_engine(const struct staging_tiers *tiers, struct error *err)
{
    struct engine_config config = engine_default_config();

    config.memory_bytes = 0;
    config.window = 1; /* resolves every capacity */
    config.level_count = 0;
    for (size_t i = 0; i < tiers->count; i++) {
        if (i == 0 || tiers->tier[i].block_size != tiers->tier[i - 1].block_size)
            config.block_sizes[config.level_count++] = tiers->tier[i].block_size;
    }
    return engine_new(&config, err);
}

struct simulation *simulation_new(const struct simulation_config *config, struct error *err)
{
    struct engine *engine = exact_engine(&config->tiers, err);

    if (!engine)
        return NULL;

    struct simulation *simulation = xcalloc(1, sizeof(*simulation));
    bool joint = config->policies[POLICY_OPT] || config->policies[POLICY_LFU];

    simulation->result.config = *config;
    simulation->engine = engine;
    simulation->freed = hierarchy_new(&config->tiers, MANAGE_LEAST_RECENTLY_FREED);
    simulation->independent = hierarchy_new(&config->tiers, MANAGE_INDEPENDENT);
    simulation->keeps_string = joint || config->policies[POLICY_BOUND];
    simulation->keeps_stacks = joint && config->tiers.count > 1;
    reference_string_init(&simulation->string, &config->tiers);
    return simulation;
}

void simulation_free(struct simulation *simulation)
{
    if (!simulation)
        return;
    hierarchy_free(simulation->freed);
    hierarchy_free(simulation->independent);
    engine_free(simulation->engine);
    reference_string_free(&simulation->string);
    free(simulation);
}

static int remember(struct simulation *simulation, struct block_name page, struct error *err)
{
    struct reference_string *string = &simulation->string;

    if (string->length == STRING_MAX_REFERENCES)
        return error_set(err,
                         "--policy holds the trace in memory and takes at most 2^27 "
                         "references; add --limit %u",
                         STRING_MAX_REFERENCES);
    reference_string_append(string, page);
    if (simulation->keeps_stacks &&
        (uint64_t)string->length * reference_string_distinct(string, 0) > JOINT_MAX_WORK)
        return error_set(err,
                         "too large for joint stack processing, where references times distinct "
                         "blocks may be at most 2^37; add --limit %u, or use --policy bound alone",
                         string->length - 1);
    return 0;
}

static int take_access(struct simulation *simulation, struct request request, struct error *err)
{
    struct simulation_result *result = &simulation->result;
    uint64_t limit = result->config.limit;
    bool write = request.flags & REQUEST_WRITE;

    if (limit && request.pages > limit - result->references) {
        request.pages = limit - result->references;
        result->cut_short = true;
    }
    for (uint64_t i = 0; i < request.pages; i++) {
        struct block_name page = {request.object, request.first_page + i};

        if (hierarchy_reference(simulation->freed, page, write, err) ||
            hierarchy_reference(simulation->independent, page, write, err) ||
            (simulation->keeps_string && remember(simulation, page, err)))
            return -1;
    }
    result->references += request.pages;
    result->reads += write ? 0 : request.pages;
    return request.pages ? engine_submit(simulation->engine, &request, 1, err) : 0;
}

int simulation_refuse_sample(struct error *err)
{
    return error_set(err, "the recording is a sample, and a simulation needs every request; "
                          "record with `tierwise run --exact`");
}

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct simulation *simulation = context;

    for (size_t i = 0; i < count; i++) {
        if (requests[i].stream != STREAM_REFERENCES || requests[i].kind == REQUEST_TICK)
            continue;
        if (requests[i].kind == REQUEST_ACCESS) {
            if (take_access(simulation, requests[i], err))
                return -1;
            if (simulation->result.cut_short)
                return error_set(err, "the limit was reached");
        } else if (requests[i].kind == REQUEST_DISCARD) {
            simulation->result.discards++;
        } else if (requests[i].pages) {
            return simulation_refuse_sample(err);
        }
    }
    return 0;
}

struct request_sink simulation_sink(struct simulation *simulation)
{
    return (struct request_sink){deliver, simulation};
}

bool simulation_cut_short(const struct simulation *simulation)
{
    return simulation->result.cut_short;
}

/*
 * With nesting, whatever tier i and those above it serve is in tier i, so OPT on that tier
 * alone bounds them together.
 */
static void bound_hits(const struct reference_string *string, uint64_t *hits)
{
    uint64_t reaching = string->length;

    for (size_t i = 0; i < string->tiers.count; i++) {
        uint64_t misses = priority_misses(string, i, PRINCIPAL_OPT);

        misses = misses < reaching ? misses : reaching;
        hits[i] = reaching - misses;
        reaching = misses;
    }
    hits[string->tiers.count] = reaching;
}

int simulation_finish(struct simulation *simulation, struct simulation_result *result,
                      struct histograms *histograms, struct error *err)
{
    *result = simulation->result;
    if (!result->references)
        return error_set(err, "the trace has no read or write to simulate");
    memcpy(result->freed, hierarchy_counts(simulation->freed), sizeof(result->freed));
    memcpy(result->independent, hierarchy_counts(simulation->independent),
           sizeof(result->independent));
    engine_snapshot(simulation->engine, histograms);
    if (result->config.policies[POLICY_OPT])
        joint_process(&simulation->string, PRINCIPAL_OPT, result->policy_hits[POLICY_OPT]);
    if (result->config.policies[POLICY_LFU])
        joint_process(&simulation->string, PRINCIPAL_LFU, result->policy_hits[POLICY_LFU]);
    if (result->config.policies[POLICY_BOUND])
        bound_hits(&simulation->string, result->policy_hits[POLICY_BOUND]);
    return 0;
}
