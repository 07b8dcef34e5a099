#include "policy/arc_miniatures.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stream/sampling.h"

#define MOST_SLOTS 8192
#define LEAST_SLOTS 64
#define LEAST_ARC_BYTES (32 * MIB)
#define LEAST_L2_BYTES (64 * MIB)
#define MOST_SIZE_BYTES (64 * TIB)
/* A miniature that the kernel's sampling would thin to fewer records than this pauses instead. */
#define LEAST_RECORDS 64
/* So does any other, until it has paused for one part in so many of the time. */
#define PAUSE_PARTS 20
#define MOST_REQUEST_PAGES (1U << 19) /* which one system call moves */
#define USUAL_ARC_BYTES (8 * GIB)     /* if the source does not tell today's */

struct arc_miniatures {
    struct arc_settings settings;
    struct arc_sampler sampler;
    struct record_clock clock;
    uint64_t memory_bytes;
    unsigned kernel_shift;

    size_t count;
    struct arc_miniature {
        struct arc *arc;
        uint64_t paused_seconds;
        bool pauses; /* in this second */
    } list[MAX_ARC_MINIATURES];
    uint64_t pools; /* a bit for each zpool */
    uint64_t busy_seconds;
    bool busy; /* in this second */
};

void arc_results_combine(struct arc_results *results, const struct arc_results *other, bool add)
{
    size_t kept = 0;

    if (!other->count)
        return;
    if (!results->count && add) {
        *results = *other;
        return;
    }
    counts_combine(&results->busy_seconds, &other->busy_seconds, 1, add);
    for (size_t i = 0; i < results->count; i++) {
        struct arc_result own = results->list[i];

        for (const struct arc_result *match = other->list; match < other->list + other->count;
             match++) {
            if (match->arc_bytes != own.arc_bytes || match->l2_bytes != own.l2_bytes)
                continue;
            counts_combine(&own.paused_seconds, &match->paused_seconds, 1, add);
            counts_combine(own.tally, match->tally, ARC_TALLY_COUNT, add);
            own.shift = own.shift > match->shift ? own.shift : match->shift;
            results->list[kept++] = own;
            break;
        }
    }
    results->count = kept;
}

struct arc_miniatures *arc_miniatures_new(const struct engine_config *config)
{
    struct arc_miniatures *miniatures = xcalloc(1, sizeof(*miniatures));

    miniatures->settings = arc_default_settings();
    miniatures->settings.values[ARC_SIZE_BYTES] = USUAL_ARC_BYTES;
    miniatures->sampler = arc_sampler_for(config);
    miniatures->memory_bytes = config->memory_bytes;
    miniatures->clock.ticked = true;
    return miniatures;
}

void arc_miniatures_limit(struct arc_miniatures *miniatures, uint64_t memory_bytes)
{
    miniatures->memory_bytes = memory_bytes;
}

void arc_miniatures_restart(struct arc_miniatures *miniatures)
{
    for (size_t i = 0; i < miniatures->count; i++)
        arc_free(miniatures->list[i].arc);
    memset(miniatures->list, 0, sizeof(miniatures->list));
    miniatures->count = miniatures->pools = miniatures->busy_seconds = 0;
    miniatures->busy = false;
}

void arc_miniatures_free(struct arc_miniatures *miniatures)
{
    if (miniatures)
        arc_miniatures_restart(miniatures);
    free(miniatures);
}

static uint32_t slots_of_each(const struct arc_miniatures *miniatures, size_t count)
{
    uint64_t limit = miniatures->memory_bytes, each = limit / count;
    uint64_t fixed = arc_fixed_bytes() + sizeof(*miniatures) / count + 1;

    if (!limit || each >= fixed + (uint64_t)MOST_SLOTS * ARC_SLOT_BYTES)
        return MOST_SLOTS;
    return each > fixed + (uint64_t)LEAST_SLOTS * ARC_SLOT_BYTES
               ? (uint32_t)((each - fixed) / ARC_SLOT_BYTES)
               : LEAST_SLOTS;
}

/* Powers of two, so that profiles can be merged. Near today's ARC, those halfway between too. */
static size_t list_plans(struct arc_plan plans[MAX_ARC_MINIATURES], uint64_t today)
{
    size_t count = 0;

    plans[count++] = (struct arc_plan){0};
    for (uint64_t size = LEAST_L2_BYTES; size <= MOST_SIZE_BYTES; size *= 2)
        if (2 * size > today && size <= 2048 * today)
            plans[count++] = (struct arc_plan){.l2_bytes = size};
    for (uint64_t size = LEAST_ARC_BYTES; size <= MOST_SIZE_BYTES; size *= 2) {
        if (32 * size > today && size <= 128 * today)
            plans[count++] = (struct arc_plan){.arc_bytes = size};
        if (4 * size > today && size < 8 * today)
            plans[count++] = (struct arc_plan){.arc_bytes = size + size / 2};
    }
    return count;
}

/* Each starts with the sample that records of the usual size would leave it. */
static void start(struct arc_miniatures *miniatures)
{
    struct arc_plan plans[MAX_ARC_MINIATURES];
    uint64_t today = miniatures->settings.values[ARC_SIZE_BYTES];

    miniatures->count = list_plans(plans, today);
    for (size_t i = 0; i < miniatures->count; i++) {
        struct arc_plan *plan = &plans[i];
        uint64_t bytes = (plan->arc_bytes ? plan->arc_bytes : today) + plan->l2_bytes;

        plan->slots = slots_of_each(miniatures, miniatures->count);
        while (bytes / USUAL_RECORD_BYTES >> plan->shift > plan->slots)
            plan->shift++;
        miniatures->list[i].arc = arc_new(plan, &miniatures->settings);
    }
}

/* Whether a miniature still gets all of its sample from the kernel, or can be made to. */
static bool keeps_up(struct arc_miniatures *miniatures, struct arc_miniature *miniature,
                     unsigned bits)
{
    const struct arc_plan *plan = arc_plan_of(miniature->arc);
    uint64_t bytes = plan->arc_bytes + plan->l2_bytes +
                     (plan->arc_bytes ? 0 : miniatures->settings.values[ARC_SIZE_BYTES]);

    if (!miniatures->kernel_shift)
        return true;
    if (!miniatures->sampler.units[bits].is_level)
        return false;
    if (PAUSE_PARTS * (miniature->paused_seconds + 1) > miniatures->busy_seconds &&
        bytes >> PAGE_BITS >> bits >> miniatures->kernel_shift >= LEAST_RECORDS)
        while (plan->shift < miniatures->kernel_shift)
            arc_thin(miniature->arc, &miniatures->sampler);
    return plan->shift >= miniatures->kernel_shift;
}

static void offer(struct arc_miniatures *miniatures, const struct record_use *use, unsigned bits)
{
    unsigned depth = arc_sample_depth(&miniatures->sampler, use->address, bits);

    for (struct arc_miniature *own = miniatures->list; own < miniatures->list + miniatures->count;
         own++) {
        const struct arc_plan *plan = arc_plan_of(own->arc);

        if (!own->pauses && depth >= plan->shift && arc_make_room(own->arc, &miniatures->sampler) &&
            depth >= plan->shift)
            arc_use(own->arc, use, bits);
    }
}

static void submit_access(struct arc_miniatures *miniatures, const struct request *request,
                          unsigned bits)
{
    struct record_walk walk = record_walk_start(request, bits, &miniatures->settings,
                                                record_clock_next(&miniatures->clock));
    struct record_use use;

    if (!miniatures->count)
        start(miniatures);
    miniatures->busy_seconds += !miniatures->busy;
    miniatures->busy = true;
    miniatures->pools |= UINT64_C(1) << request->pool % MAX_POOLS;
    for (size_t i = 0; miniatures->kernel_shift && i < miniatures->count; i++) {
        struct arc_miniature *own = &miniatures->list[i];

        if (!own->pauses && !keeps_up(miniatures, own, bits)) {
            own->pauses = true;
            own->paused_seconds++;
        }
    }
    while (record_walk_next(&walk, &use))
        offer(miniatures, &use, bits);
}

static void submit_tick(struct arc_miniatures *miniatures, const struct request *tick)
{
    uint64_t passed = record_clock_tick(&miniatures->clock, tick);

    for (size_t i = 0; passed && i < miniatures->count; i++) {
        arc_pass_time(miniatures->list[i].arc, miniatures->clock.seconds, passed);
        miniatures->list[i].pauses = false;
    }
    miniatures->busy &= !passed;
}

void arc_miniatures_submit(struct arc_miniatures *miniatures, const struct request *request)
{
    int bits = request_record_bits(request);

    if (request->kind == REQUEST_TICK) {
        submit_tick(miniatures, request);
    } else if (request->kind == REQUEST_RATE && request->stream == STREAM_REFERENCES) {
        miniatures->kernel_shift =
            request->pages < SAMPLE_MAX_SHIFT ? (unsigned)request->pages : SAMPLE_MAX_SHIFT;
    } else if (bits < 0) {
        arc_settings_take(&miniatures->settings, request);
    } else if (request->kind == REQUEST_ACCESS && request->pages <= MOST_REQUEST_PAGES) {
        submit_access(miniatures, request, (unsigned)bits);
    } else if (request->kind == REQUEST_DISCARD) {
        for (size_t i = 0; i < miniatures->count; i++)
            arc_discard(miniatures->list[i].arc, records_discarded(request, (unsigned)bits));
    }
}

bool arc_miniatures_started(const struct arc_miniatures *miniatures)
{
    return miniatures->count;
}

void arc_miniatures_snapshot(const struct arc_miniatures *miniatures, unsigned pool,
                             struct arc_results *out)
{
    *out = (struct arc_results){0};
    if (!(miniatures->pools >> pool & 1))
        return;
    out->busy_seconds = miniatures->busy_seconds;
    for (; out->count < miniatures->count; out->count++) {
        const struct arc_miniature *own = &miniatures->list[out->count];
        const struct arc_plan *plan = arc_plan_of(own->arc);
        struct arc_result *result = &out->list[out->count];

        *result = (struct arc_result){
            plan->arc_bytes, plan->l2_bytes, plan->shift, own->paused_seconds, {0}};
        memcpy(result->tally, arc_tally(own->arc, pool), sizeof(result->tally));
    }
}

void arc_miniatures_forget(struct arc_miniatures *miniatures, unsigned pool)
{
    miniatures->pools &= ~(UINT64_C(1) << pool);
    for (size_t i = 0; i < miniatures->count; i++)
        arc_forget_pool(miniatures->list[i].arc, pool);
}

uint64_t arc_miniatures_memory_bytes(const struct arc_miniatures *miniatures)
{
    uint64_t bytes = sizeof(*miniatures);

    for (size_t i = 0; i < miniatures->count; i++)
        bytes += arc_fixed_bytes() +
                 (uint64_t)arc_plan_of(miniatures->list[i].arc)->slots * ARC_SLOT_BYTES;
    return bytes;
}

int arc_miniatures_save(const struct arc_miniatures *miniatures, const struct engine_stream *out,
                        struct error *err)
{
    uint64_t head[] = {miniatures->count, miniatures->pools, miniatures->busy_seconds,
                       miniatures->clock.seconds};

    if (stream_words(out, head, ARRAY_LENGTH(head), err))
        return -1;
    for (size_t i = 0; i < miniatures->count; i++) {
        uint64_t paused_seconds = miniatures->list[i].paused_seconds;

        if (stream_words(out, &paused_seconds, 1, err) ||
            arc_save(miniatures->list[i].arc, out, err))
            return -1;
    }
    return 0;
}

int arc_miniatures_load(struct arc_miniatures *miniatures, const struct engine_stream *in,
                        struct error *err)
{
    uint64_t head[4] = {0};

    if (stream_words(in, head, ARRAY_LENGTH(head), err))
        return -1;
    if (head[0] > MAX_ARC_MINIATURES)
        return error_set(err, "there are too many simulated ARCs");
    miniatures->pools = head[1];
    miniatures->busy_seconds = head[2];
    miniatures->clock.seconds = head[3] & UINT32_MAX;
    for (; miniatures->count < head[0]; miniatures->count++) {
        struct arc_miniature *own = &miniatures->list[miniatures->count];

        if (stream_words(in, &own->paused_seconds, 1, err) ||
            !(own->arc = arc_load(slots_of_each(miniatures, head[0]), &miniatures->settings,
                                  &miniatures->sampler, in, err)))
            return -1;
    }
    return 0;
}
