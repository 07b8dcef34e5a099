/* Profiles: arithmetic, curves, and the file format. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "profile/profile_file.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/unit.h"

static struct profile small_profile(const struct request *requests, size_t count)
{
    struct engine_config config = {.level_count = 2, .block_sizes = {4 * KIB, 16 * KIB}};

    return profile_of(&config, requests, count);
}

/* A loop of 100 buffered pages, three times, with 28 direct pages between the passes. */
static struct profile mixed_profile(void)
{
    struct request loop = {.object = 1, .pages = 100};
    struct request direct = {.object = 2, .pages = 28, .flags = REQUEST_DIRECT};

    return small_profile((struct request[]){loop, direct, loop, direct, loop}, 5);
}

static double misses(const struct profile *profile, unsigned classes, enum curve_view view,
                     double pages)
{
    struct curve curve;

    struct curve_source curves = measured_curves(profile);

    curve_get(&curve, &curves, 0, classes, view);
    return curve_misses(&curve, pages * PAGE_BYTES);
}

TEST(direct_reads_always_miss_the_page_cache_and_take_no_room_in_it)
{
    struct profile profile = mixed_profile();

    assert_near(misses(&profile, CLASSES_ALL, CURVE_PAGE_CACHE, 100), 100 + 56, 0);
    assert_near(misses(&profile, CLASSES_ALL, CURVE_PAGE_CACHE, 1e9), 100 + 56, 0);
    assert_near(misses(&profile, CLASSES_ALL, CURVE_ANY_CACHE, 100), 356, 0);
    assert_near(misses(&profile, CLASSES_ALL, CURVE_ANY_CACHE, 128), 128, 0);
    assert_near(misses(&profile, CLASSES_RANDOM, CURVE_ANY_CACHE, 128), 2, 0);
    assert_near(misses(&profile, CLASSES_WRITES, CURVE_ANY_CACHE, 1), 0, 0);
    profile_free(&profile);
}

TEST(a_cliff_inside_a_bin_is_not_counted_early)
{
    struct request loop = {.pages = 1024};
    struct profile profile = small_profile((struct request[]){loop, loop}, 2);
    struct curve curve;

    struct curve_source curves = measured_curves(&profile);

    curve_get(&curve, &curves, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    assert_near(curve_misses_at_most(&curve, 1023 * PAGE_BYTES), 2048, 0);
    assert_near(curve_misses_at_most(&curve, 1024 * PAGE_BYTES), 1024, 0);
    assert_near(curve_misses(&curve, 1016 * PAGE_BYTES), 1536, 0);
    assert_near(curve_misses(&curve, 0), 2048, 0);
    assert_near(curve_misses(&curve, INFINITY), 1024, 0);
    assert_near(curve_capacity(&curve, curve.last_bin), 4 * MIB, 0);
    assert_near(curve_error(&curve, MIB), 0, 0);
    profile_free(&profile);
}

TEST(periods_subtract_and_add_across_the_first_direct_read)
{
    struct profile whole = mixed_profile(), later = {0};
    struct profile earlier = small_profile(&(struct request){.object = 1, .pages = 100}, 1);

    earlier.start_time = whole.start_time = 1000;
    earlier.end_time = 1010, earlier.seconds = 10;
    whole.end_time = 1060, whole.seconds = 60;
    profile_copy(&later, &whole);
    profile_subtract(&later, &earlier);
    assert_near(later.start_time, 1010, 0);
    assert_near(later.seconds, 50, 0);
    assert_near(misses(&later, CLASSES_BUFFERED, CURVE_PAGE_CACHE, 100), 0, 0);
    assert_near(misses(&later, CLASSES_BUFFERED, CURVE_PAGE_CACHE, 98), 200, 0);
    profile_add(&earlier, &later);
    assert_same_histograms(&earlier.histograms, &whole.histograms);
    assert_near(earlier.end_time - earlier.start_time, 60, 0);
    profile_free(&whole);
    profile_free(&later);
    profile_free(&earlier);
}

TEST(a_sampled_profile_survives_its_file_format)
{
    struct request *requests = random_stream(1, (struct stream_shape){20000, 100, 5000, 30, 7, 1});
    struct engine_config config = engine_default_config();
    struct error err;

    config.memory_bytes = MIB;

    struct profile profile = profile_of(&config, requests, 20000), read = {0};

    strcpy(profile.targets, "/srv/\"a\"\033[2J\xff"); // NOLINT: it fits
    profile.seconds = 0.1;

    char *text = profile_format(&profile);

    assert_true(profile_sampling_rate(&profile) < 1);
    assert_int_equal(profile_parse(&read, text, strlen(text), &err), 0);
    assert_same_histograms(&read.histograms, &profile.histograms);
    assert_string_equal(read.targets, "/srv/\"a\"?[2J?");
    assert_near(read.seconds, 0.1, 0);
    free(text);
    free(requests);
    profile_free(&profile);
    profile_free(&read);
}

TEST(a_profile_cut_off_anywhere_says_so)
{
    struct profile profile = mixed_profile();
    char *text = profile_format(&profile);
    struct error err;

    for (size_t length = 1; length < strlen(text) - 1; length++) {
        assert_int_equal(profile_parse(&profile, text, length, &err), -1);
        assert_contains(err.text, "cut off");
    }
    free(text);
}

TEST(damage_is_named)
{
    static const char *const cases[][3] = {
        {"\"version\": 2", "\"version\": 7", "use a newer tierwise"},
        {"tierwise-profile", "something-others", "not a tierwise profile"},
        {"\"read_random\":3", "\"read_random\":4", "do not add up"},
        {"\"block_size\":4096", "\"block_size\":4095", "not a power of two"},
        {"\"distances\":[128]", "\"distances\":[127]", "not a bin edge"},
        {"\"counts\":[2]", "\"counts\":[ ]", "as long as"},
        {"\"seconds\"", "\"minutes\"", "\"seconds\" is missing"},
        {"\"host\": ", "\"host\"; ", "damaged at line 5"},
    };
    struct error err;

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct profile profile = mixed_profile();
        char *text = profile_format(&profile), *at = strstr(text, cases[i][0]);

        assert_non_null(at);
        for (size_t j = 0; at && cases[i][1][j]; j++)
            at[j] = cases[i][1][j];
        assert_int_equal(profile_parse(&profile, text, strlen(text), &err), -1);
        assert_contains(err.text, cases[i][2]);
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(direct_reads_always_miss_the_page_cache_and_take_no_room_in_it),
        cmocka_unit_test(a_cliff_inside_a_bin_is_not_counted_early),
        cmocka_unit_test(periods_subtract_and_add_across_the_first_direct_read),
        cmocka_unit_test(a_sampled_profile_survives_its_file_format),
        cmocka_unit_test(a_profile_cut_off_anywhere_says_so),
        cmocka_unit_test(damage_is_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
