#include "engine_trials.h"

#include "base/alloc.h"
#include "unit.h"

static uint64_t skewed_below(uint64_t *seed, uint64_t limit)
{
    double fraction = random_fraction(seed);

    return (uint64_t)(fraction * fraction * (double)limit);
}

struct request *random_stream(uint64_t seed, struct stream_shape shape)
{
    struct request *requests = xcalloc(shape.count, sizeof(*requests));

    for (struct request *request = requests; request < requests + shape.count; request++) {
        request->object = skewed_below(&seed, shape.objects);
        request->first_page = skewed_below(&seed, shape.object_pages);
        request->pages = random_below(&seed, 2) ? 1 : 1 + random_below(&seed, shape.longest);
        request->flags = (uint32_t)random_next(&seed) & shape.flags;
        if (random_below(&seed, 1000) < shape.discards) {
            request->kind = REQUEST_DISCARD;
            request->flags = random_below(&seed, 2) ? REQUEST_TO_END : 0;
            request->pages = UINT64_C(1) << random_below(&seed, 24);
        }
    }
    return requests;
}

struct engine *must_make_engine(const struct engine_config *config)
{
    struct error err;
    struct engine *engine = engine_new(config, &err);

    if (!engine)
        fail_msg("%s", err.text);
    return engine;
}

void must_submit(struct engine *engine, const struct request *requests, size_t count)
{
    struct error err;

    if (engine_submit(engine, requests, count, &err))
        fail_msg("%s", err.text);
}

void must_send(struct engine *engine, enum request_kind kind, uint64_t object, uint64_t first_page,
               uint64_t pages)
{
    must_submit(engine, &(struct request){object, first_page, pages, .kind = (uint8_t)kind}, 1);
}

struct profile profile_of(const struct engine_config *config, const struct request *requests,
                          size_t count)
{
    struct engine *engine = must_make_engine(config);
    struct profile profile = {0};

    must_submit(engine, requests, count);
    engine_snapshot(engine, &profile.histograms);
    engine_free(engine);
    return profile;
}

void assert_same_histograms(const struct histograms *a, const struct histograms *b)
{
    assert_memory_equal(a->references, b->references, sizeof(a->references));
    assert_int_equal(a->level_count, b->level_count);
    for (size_t i = 0; i < a->level_count; i++)
        assert_memory_equal(a->levels[i], b->levels[i], sizeof(*a->levels[i]));
    assert_int_equal(!a->buffered, !b->buffered);
    if (a->buffered)
        assert_memory_equal(a->buffered, b->buffered, sizeof(*a->buffered));
}

double miss_ratio_at(const struct profile *profile, size_t level, double capacity_bytes)
{
    struct curve curve;

    struct curve_source curves = measured_curves(profile);

    curve_get(&curve, &curves, level, CLASSES_ALL, CURVE_ANY_CACHE);
    return curve_miss_ratio(&curve, capacity_bytes);
}
