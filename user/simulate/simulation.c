#include "simulate/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"
#include "profile/curve.h"
#include "simulate/joint.h"
#include "stack/engine.h"

const char *const policy_names[POLICY_COUNT] = {"opt", "lfu", "bound"};

struct simulation {
    struct simulation_result result;
    struct hierarchy *freed, *independent;
    struct engine *engine;
    struct reference_string string; /* empty unless a policy needs it */
    bool keeps_string, keeps_stacks;
};

static struct engine *exact_engine(const struct staging_levels *levels, struct error *err)
{
    struct engine_config config = engine_default_config();

    config.memory_bytes = 0;
    config.window = 1; /* resolves every capacity */
    config.level_count = 0;
    for (size_t i = 0; i < levels->count; i++) {
        if (i == 0 || levels->level[i].block_size != levels->level[i - 1].block_size)
            config.block_sizes[config.level_count++] = levels->level[i].block_size;
    }
    return engine_new(&config, err);
}

struct simulation *simulation_new(const struct simulation_config *config, struct error *err)
{
    struct engine *engine = exact_engine(&config->levels, err);

    if (!engine)
        return NULL;

    struct simulation *simulation = xcalloc(1, sizeof(*simulation));
    bool joint = config->policies[POLICY_OPT] || config->policies[POLICY_LFU];

    simulation->result.config = *config;
    simulation->engine = engine;
    simulation->freed = hierarchy_new(&config->levels, MANAGE_LEAST_RECENTLY_FREED);
    simulation->independent = hierarchy_new(&config->levels, MANAGE_INDEPENDENT);
    simulation->keeps_string = joint || config->policies[POLICY_BOUND];
    simulation->keeps_stacks = joint && config->levels.count > 1;
    reference_string_init(&simulation->string, &config->levels);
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

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct simulation *simulation = context;

    for (size_t i = 0; i < count; i++) {
        if (requests[i].kind == REQUEST_ACCESS) {
            if (take_access(simulation, requests[i], err))
                return -1;
            if (simulation->result.cut_short)
                return error_set(err, "the limit was reached");
        } else if (requests[i].kind == REQUEST_DISCARD) {
            simulation->result.discards++;
        } else if (requests[i].pages) {
            return error_set(err, "the recording is a sample, and a simulation needs every "
                                  "request; record with `tierwise run --exact`");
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

/* Theorem 1: level i serves G(i) - G(i - 1). Where that is negative, it serves nothing. */
static void predict(struct engine *engine, struct simulation_result *result)
{
    const struct staging_levels *levels = &result->config.levels;
    struct profile profile = {0};
    struct curve curve;
    double reaching = (double)result->references;
    size_t index = 0;

    engine_snapshot(engine, &profile.histograms);
    for (size_t i = 0; i < levels->count; i++) {
        const struct staging_level *level = &levels->level[i];
        double capacity = (double)level->blocks * (double)level->block_size;

        index += i > 0 && level->block_size != level[-1].block_size;
        curve_build(&curve, &profile, index, CLASSES_ALL, CURVE_ANY_CACHE);

        double misses = curve_misses(&curve, capacity);

        result->interpolated |= misses != curve_misses_at_most(&curve, capacity);
        misses = fmin(misses, reaching);
        result->predicted_hits[i] = reaching - misses;
        reaching = misses;
    }
    result->predicted_hits[levels->count] = reaching;
    profile_free(&profile);
}

/*
 * With nesting, whatever level i and those above it serve is in level i, so OPT on that level
 * alone bounds them together.
 */
static void bound_hits(const struct reference_string *string, uint64_t *hits)
{
    uint64_t reaching = string->length;

    for (size_t i = 0; i < string->levels.count; i++) {
        uint64_t misses = priority_misses(string, i, PRINCIPAL_OPT);

        misses = misses < reaching ? misses : reaching;
        hits[i] = reaching - misses;
        reaching = misses;
    }
    hits[string->levels.count] = reaching;
}

int simulation_finish(struct simulation *simulation, struct simulation_result *result,
                      struct error *err)
{
    *result = simulation->result;
    if (!result->references)
        return error_set(err, "the trace has no read or write to simulate");
    memcpy(result->freed, hierarchy_counts(simulation->freed), sizeof(result->freed));
    memcpy(result->independent, hierarchy_counts(simulation->independent),
           sizeof(result->independent));
    predict(simulation->engine, result);
    if (result->config.policies[POLICY_OPT])
        joint_process(&simulation->string, PRINCIPAL_OPT, result->policy_hits[POLICY_OPT]);
    if (result->config.policies[POLICY_LFU])
        joint_process(&simulation->string, PRINCIPAL_LFU, result->policy_hits[POLICY_LFU]);
    if (result->config.policies[POLICY_BOUND])
        bound_hits(&simulation->string, result->policy_hits[POLICY_BOUND]);
    return 0;
}

double simulation_error(const struct simulation_result *result, const struct level_counts *counts)
{
    double worst = 0;

    for (size_t i = 0; i <= result->config.levels.count; i++)
        worst = fmax(worst, fabs(result->predicted_hits[i] - (double)counts[i].hits));
    return worst / (double)result->references;
}
