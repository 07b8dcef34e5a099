/* Exact counting: the cascade against a naive LRU stack, and against real caches. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/naive_stack.h"
#include "tests/unit/support/unit.h"

static const unsigned windows[] = {1, 2, 3, 8, 16, 64};

/* Bin for bin above the window. Inside it, only the sum is known. */
static void assert_level(const struct level_histograms *actual,
                         const struct level_histograms *expected, unsigned window)
{
    assert_int_equal(actual->resolution_blocks, window);
    assert_int_equal(actual->peak_shift, 0);
    for (size_t class_id = 0; class_id < CLASS_COUNT; class_id++) {
        struct histogram folded = expected->classes[class_id];

        for (unsigned bin = 0; bin + 1 < window; bin++) {
            folded.bins[window - 1] += folded.bins[bin];
            folded.bins[bin] = 0;
        }
        assert_memory_equal(&actual->classes[class_id], &folded, sizeof(folded));
    }
}

static void compare_with_naive(const struct request *requests, size_t count)
{
    struct engine_config config = engine_default_config();
    struct level_histograms *expected[MAX_LEVELS] = {0};
    struct level_histograms *buffered = naive_histograms(requests, count, 4 * KIB, REQUEST_DIRECT);

    for (size_t i = 0; i < config.level_count; i++)
        expected[i] = naive_histograms(requests, count, config.block_sizes[i], 0);
    for (size_t w = 0; w < ARRAY_LENGTH(windows); w++) {
        /* Small batches and tables, so that resizing and renumbering happen often. */
        config.memory_bytes = 2 * MIB;
        config.window = windows[w];

        struct profile profile = profile_of(&config, requests, count);
        bool mixed = profile_references(&profile, CLASSES_DIRECT) > 0;

        for (size_t i = 0; i < config.level_count; i++)
            assert_level(profile.histograms.levels[i], expected[i], windows[w]);
        assert_int_equal(profile.histograms.buffered != NULL, mixed);
        if (profile.histograms.buffered)
            assert_level(profile.histograms.buffered, buffered, windows[w]);
        profile_free(&profile);
    }
    for (size_t i = 0; i < MAX_LEVELS; i++)
        free(expected[i]);
    free(buffered);
}

static void compare_seeds(unsigned flags, unsigned discards)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        struct stream_shape shape = {
            4000,    1 + seed * seed * 4 % 150, 4000 / (seed * seed * seed), 2 * seed, flags,
            discards};
        struct request *requests = random_stream(seed, shape);

        /* Buffered requests come first in half the runs, so the buffered level starts as a copy. */
        for (size_t i = 0; i < shape.count / 3; i++)
            if (requests[i].kind == REQUEST_ACCESS && (flags & REQUEST_DIRECT))
                requests[i].flags = (requests[i].flags & 3) | (seed % 2 ? REQUEST_DIRECT : 0);
        compare_with_naive(requests, shape.count);
        free(requests);
    }
}

TEST(every_level_equals_a_naive_stack)
{
    compare_seeds(REQUEST_SEQUENTIAL | REQUEST_WRITE, 0);
}

TEST(deleted_blocks_leave_gaps_as_in_a_naive_stack)
{
    compare_seeds(REQUEST_WRITE, 10);
}

TEST(direct_references_stay_out_of_the_buffered_level)
{
    compare_seeds(REQUEST_WRITE | REQUEST_DIRECT, 5);
}

/* A real LRU cache of pages, in which a deletion frees room and brings nothing back. */
static uint64_t misses_of_a_real_cache(const struct request *requests, size_t count,
                                       size_t capacity)
{
    uint64_t *cache = xcalloc(capacity + 1, sizeof(*cache)), misses = 0;
    size_t used = 0;

    for (const struct request *request = requests; request < requests + count; request++) {
        size_t kept = 0;

        for (size_t i = 0; i < used; i++)
            if (cache[i] - request->first_page >= request->pages)
                cache[kept++] = cache[i];
        if (request->kind == REQUEST_ACCESS) {
            misses += kept == used;
            memmove(cache + 1, cache, kept * sizeof(*cache));
            cache[0] = request->first_page;
            kept += kept < capacity;
        }
        used = kept;
    }
    free(cache);
    return misses;
}

TEST(gaps_predict_real_caches_with_deletions)
{
    const size_t count = 20000;
    struct request *requests = random_stream(7, (struct stream_shape){count, 1, 600, 1, 0, 4});
    struct engine_config config = engine_default_config();
    struct profile profile = profile_of(&config, requests, count);
    struct curve curve;

    struct curve_source curves = measured_curves(&profile);

    curve_get(&curve, &curves, 0, CLASSES_ALL, CURVE_PAGE_CACHE);
    for (size_t pages = 1; pages <= 1024; pages *= 2)
        assert_int_equal(curve_misses(&curve, (double)pages * PAGE_BYTES),
                         misses_of_a_real_cache(requests, count, pages));
    profile_free(&profile);
    free(requests);
}

/* A loop of n pages has the distance n, which here needs every row of the timeline but the last. */
TEST(a_long_loop_has_its_length_as_distance)
{
    const uint64_t pages = 3 << 19;
    struct engine_config config = {.level_count = 1, .block_sizes = {4 * KIB}};
    struct request pass = {.object = 9, .pages = pages};
    struct profile profile = profile_of(&config, (struct request[]){pass, pass, pass}, 3);

    assert_near(miss_ratio_at(&profile, 0, (double)(pages - 32768) * PAGE_BYTES), 1, 0);
    assert_near(miss_ratio_at(&profile, 0, (double)pages * PAGE_BYTES), 1.0 / 3, 1e-12);
    assert_int_equal(profile.histograms.levels[0]->footprint_blocks, pages);
    profile_free(&profile);
}

TEST(bins_are_log_linear_with_an_edge_at_every_power_of_two)
{
    for (unsigned bin = 0; bin < BIN_COUNT; bin++) {
        uint64_t lowest = bin ? bin_edge(bin - 1) + 1 : 1;

        assert_int_equal(bin_of(lowest), bin);
        assert_int_equal(bin_of(bin_edge(bin)), bin);
        assert_true((bin_edge(bin) - lowest) * 32 < lowest);
    }
    for (unsigned bits = 0; bits <= 44; bits++)
        assert_int_equal(bin_edge(bin_of(UINT64_C(1) << bits)), UINT64_C(1) << bits);
}

TEST(bad_configurations_and_requests_are_refused)
{
    struct engine_config config = {.level_count = 1, .block_sizes = {12 * KIB}};
    struct error err;

    assert_null(engine_new(&config, &err));
    assert_contains(err.text, "12 KiB is not a power of two");
    config = engine_default_config();

    struct engine *engine = must_make_engine(&config);

    assert_int_equal(engine_submit(engine, &(struct request){.pages = UINT64_MAX}, 1, &err), -1);
    assert_contains(err.text, "beyond any real file");
    assert_int_equal(engine_submit(engine, &(struct request){.kind = 9}, 1, &err), -1);
    assert_contains(err.text, "unknown kind");
    engine_free(engine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_level_equals_a_naive_stack),
        cmocka_unit_test(deleted_blocks_leave_gaps_as_in_a_naive_stack),
        cmocka_unit_test(direct_references_stay_out_of_the_buffered_level),
        cmocka_unit_test(gaps_predict_real_caches_with_deletions),
        cmocka_unit_test(a_long_loop_has_its_length_as_distance),
        cmocka_unit_test(bins_are_log_linear_with_an_edge_at_every_power_of_two),
        cmocka_unit_test(bad_configurations_and_requests_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
