/* Sampled counting, against the exact engine and against streams whose curves are known. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stream/sampling.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/unit.h"

#define COUNT 60000

/* About 2 GiB in 300 files. */
static const struct stream_shape files = {COUNT, 300, 2000, 32, REQUEST_WRITE, 0};

static struct profile exact_profile(const struct request *requests, size_t count)
{
    struct engine_config config = engine_default_config();

    config.memory_bytes = 0;
    return profile_of(&config, requests, count);
}

/* Over capacities from 64 MiB to 2 GiB. */
static double mean_difference(const struct profile *a, const struct profile *b, size_t level,
                              bool absolute)
{
    double sum = 0;

    for (int bits = 26; bits < 32; bits++) {
        double capacity = ldexp(1, bits);
        double difference = miss_ratio_at(a, level, capacity) - miss_ratio_at(b, level, capacity);

        sum += absolute ? fabs(difference) : difference;
    }
    return sum / 6;
}

TEST(memory_stays_within_the_limit_and_the_curves_stay_close)
{
    struct request *requests = random_stream(1, files);
    struct profile exact = exact_profile(requests, COUNT), sampled = {0};
    struct engine_config config = engine_default_config();

    config.memory_bytes = 2 * MIB;

    struct engine *engine = must_make_engine(&config);

    for (size_t i = 0; i < COUNT; i++) {
        must_submit(engine, &requests[i], 1);
        assert_true(engine_memory_bytes(engine) <= config.memory_bytes);
    }
    engine_snapshot(engine, &sampled.histograms);
    assert_true(sampled.histograms.levels[0]->shift >= 3);
    assert_int_equal(sampled.histograms.levels[4]->peak_shift, 0);
    assert_memory_equal(sampled.histograms.references, exact.histograms.references,
                        sizeof(exact.histograms.references));
    for (size_t level = 0; level < config.level_count; level++)
        assert_near(mean_difference(&sampled, &exact, level, true), 0, 0.005);
    /* A level that samples everything is not disturbed by those above it that do not. */
    assert_memory_equal(sampled.histograms.levels[4], exact.histograms.levels[4],
                        sizeof(struct level_histograms));
    engine_free(engine);
    profile_free(&sampled);
    profile_free(&exact);
    free(requests);
}

/* What the BPF side does: it leaves out whatever no level samples, and counts it. */
static void submit_through_filter(struct engine *engine, const struct engine_config *config,
                                  const struct request *request, unsigned shift)
{
    uint64_t first = sample_address(request->object, request->first_page);
    bool passes = request->kind != REQUEST_ACCESS;

    for (unsigned bits = 0; bits <= 8; bits += 2)
        passes |= sample_may_hold(first >> bits, (first + request->pages - 1) >> bits,
                                  sample_salt(config->seed, bits), shift);
    if (passes) {
        must_submit(engine, request, 1);
        return;
    }
    must_submit(engine,
                (struct request[]){{0, 0, 1, .kind = REQUEST_SKIPPED, .flags = request->flags},
                                   {0, 0, request->pages - 1, .kind = REQUEST_SKIPPED,
                                    .flags = request->flags | REQUEST_SEQUENTIAL}},
                2);
}

/* The stream is cut into equal parts, each with its own shift. */
static struct profile profile_at_rates(const struct request *requests, uint64_t seed,
                                       const unsigned *shifts, size_t parts, bool filtered)
{
    struct engine_config config = engine_default_config();
    struct profile profile = {0};

    config.seed = seed;
    config.memory_bytes = 16 * MIB;

    struct engine *engine = must_make_engine(&config);

    for (size_t part = 0; part < parts; part++) {
        must_send(engine, REQUEST_RATE, 0, 0, shifts[part]);
        for (size_t i = part * COUNT / parts; i < (part + 1) * COUNT / parts; i++)
            submit_through_filter(engine, &config, &requests[i], filtered ? shifts[part] : 0);
    }
    engine_snapshot(engine, &profile.histograms);
    engine_free(engine);
    return profile;
}

TEST(dropping_requests_at_the_source_changes_nothing)
{
    struct request *requests = random_stream(2, files);

    for (unsigned shift = 2; shift <= 14; shift += 4) {
        struct profile all = profile_at_rates(requests, 5, &shift, 1, false);
        struct profile filtered = profile_at_rates(requests, 5, &shift, 1, true);

        assert_same_histograms(&all.histograms, &filtered.histograms);
        profile_free(&all);
        profile_free(&filtered);
    }
    free(requests);
}

/* The trap is to count each newly sampled block as a first touch. */
static void assert_no_bias(unsigned discards)
{
    static const unsigned shifts[] = {2, 6, 4, 1, 5, 3, 2, 2};
    struct stream_shape shape = files;
    const uint64_t seeds = 8;
    double bias = 0;

    shape.discards = discards;

    struct request *requests = random_stream(3, shape);
    struct profile exact = exact_profile(requests, COUNT);

    for (uint64_t seed = 0; seed < seeds; seed++) {
        struct profile sampled = profile_at_rates(requests, seed, shifts, 8, true);

        assert_int_equal(sampled.histograms.levels[0]->shift, 2);
        assert_int_equal(sampled.histograms.levels[0]->peak_shift, 6);
        bias += mean_difference(&sampled, &exact, 0, false) / (double)seeds;
        profile_free(&sampled);
    }
    assert_near(bias, 0, 0.004);
    profile_free(&exact);
    free(requests);
}

TEST(a_rate_that_falls_and_recovers_adds_no_bias)
{
    assert_no_bias(0);
    assert_no_bias(10);
}

TEST(the_rate_recovers_when_deletions_free_the_memory)
{
    struct engine_config config = engine_default_config();
    struct histograms histograms = {0};

    config.memory_bytes = 2 * MIB;

    struct engine *engine = must_make_engine(&config);

    must_send(engine, REQUEST_ACCESS, 1, 0, 1 << 22);
    engine_snapshot(engine, &histograms);
    assert_true(histograms.levels[0]->shift >= 6);
    must_send(engine, REQUEST_DISCARD, 1, 0, 1 << 22);
    for (int pass = 0; pass < 200; pass++)
        must_send(engine, REQUEST_ACCESS, 2, 0, 1024);
    engine_snapshot(engine, &histograms);
    assert_int_equal(histograms.levels[0]->shift, 0);
    histograms_free(&histograms);
    engine_free(engine);
}

static double coverage(struct stream_shape shape, unsigned shift)
{
    struct request *requests = random_stream(shift, shape);
    struct profile exact = exact_profile(requests, COUNT);
    unsigned covered = 0, trials = 0;

    for (uint64_t seed = 0; seed < 24; seed++) {
        struct profile sampled = profile_at_rates(requests, seed, &shift, 1, true);

        for (size_t level = 0; level < 5; level++) {
            struct curve curve;

            struct curve_source curves = measured_curves(&sampled);

            curve_get(&curve, &curves, level, CLASSES_ALL, CURVE_ANY_CACHE);
            for (unsigned bin = curve.first_bin; bin <= curve.last_bin; bin += 16, trials++) {
                double capacity = curve_capacity(&curve, bin);
                double truth = miss_ratio_at(&exact, level, capacity);

                covered += fabs(curve_miss_ratio(&curve, capacity) - truth) <=
                           curve_error(&curve, capacity);
            }
        }
        profile_free(&sampled);
    }
    profile_free(&exact);
    free(requests);
    print_message("the 95%% interval held %u of %u true values\n", covered, trials);
    return (double)covered / trials;
}

TEST(the_95_percent_interval_covers_about_that_often)
{
    struct stream_shape pages = {COUNT, 1, 400000, 1, 0, 0};
    struct stream_shape small_files = {COUNT, 20000, 4, 8, 0, 0};

    assert_near(coverage(files, 5), 0.95, 0.04);
    assert_near(coverage(pages, 3), 0.95, 0.04);
    assert_near(coverage(small_files, 6), 0.95, 0.04);
}

/* Three passes over 8 TiB: 6,442,450,944 references. */
TEST(counters_survive_more_than_2_to_the_32_references)
{
    const uint64_t pages = UINT64_C(1) << 31;
    struct engine_config config = engine_default_config();
    struct request pass = {.object = 3, .pages = pages};

    config.memory_bytes = 2 * MIB;

    struct profile profile = profile_of(&config, (struct request[]){pass, pass, pass}, 3);

    assert_int_equal(profile_references(&profile, CLASSES_ALL), 3 * pages);
    assert_near(miss_ratio_at(&profile, 0, 7.0 * TIB), 1, 0.02);
    assert_near(miss_ratio_at(&profile, 0, 9.0 * TIB), 1.0 / 3, 0.01);
    assert_near(miss_ratio_at(&profile, 4, 9.0 * TIB) * 256, 1.0 / 3, 0.01);
    profile_free(&profile);
}

TEST(the_sampled_pages_of_a_range_are_found_without_visiting_each)
{
    uint64_t seed = 4;

    for (int trial = 0; trial < 400; trial++) {
        struct sample sample = {random_next(&seed), (unsigned)random_below(&seed, 5),
                                (unsigned)random_below(&seed, 13)};
        uint64_t address = random_next(&seed) >> 1, end = 1 + random_below(&seed, 1U << trial % 15);
        uint64_t expected = 0;

        while (expected < end && !sample_has(&sample, (address + expected) >> sample.block_bits))
            expected++;
        assert_int_equal(sample_next_page(&sample, address, 0, end), expected);
        if (expected < end)
            assert_true(sample_may_hold(address >> sample.block_bits,
                                        (address + end - 1) >> sample.block_bits, sample.salt,
                                        sample.shift));
    }
}

/* They are the ones that pay for a seek, so the mean time rests on them. */
TEST(the_first_pages_of_aligned_requests_get_their_share_of_the_sample)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct sample sample = {.salt = sample_salt(seed, 0), .shift = 4};
        unsigned sampled = 0;

        for (uint64_t page = 0; page < 1024; page += 16)
            sampled += sample_has(&sample, sample_address(7, page));
        assert_int_equal(sampled, 64 / 16);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(memory_stays_within_the_limit_and_the_curves_stay_close),
        cmocka_unit_test(dropping_requests_at_the_source_changes_nothing),
        cmocka_unit_test(a_rate_that_falls_and_recovers_adds_no_bias),
        cmocka_unit_test(the_rate_recovers_when_deletions_free_the_memory),
        cmocka_unit_test(the_95_percent_interval_covers_about_that_often),
        cmocka_unit_test(counters_survive_more_than_2_to_the_32_references),
        cmocka_unit_test(the_sampled_pages_of_a_range_are_found_without_visiting_each),
        cmocka_unit_test(the_first_pages_of_aligned_requests_get_their_share_of_the_sample),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
