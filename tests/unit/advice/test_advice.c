/* Every question and writer under the sanitizers. */
#include "tests/unit/support/unit.h"

#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "output/json/advice_json.h"
#include "output/json/fleet_json.h"
#include "output/text/fleet_text.h"
#include "stack/engine.h"

static void make_profile(struct profile *profile, size_t request_count)
{
    struct engine_config config = engine_default_config();
    struct error err;
    struct engine *engine = engine_new(&config, &err);
    uint64_t seed = 3;

    assert_non_null(engine);
    for (size_t i = 0; i < request_count; i++) {
        struct request request = {.first_page = (uint64_t)(40000 * pow(random_fraction(&seed), 4)),
                                  .pages = 1 + random_below(&seed, 3),
                                  .flags = (uint32_t)random_below(&seed, CLASS_COUNT)};

        assert_int_equal(engine_submit(engine, &request, 1, &err), 0);
    }
    *profile = (struct profile){
        .source = PROFILE_LIVE,
        .seconds = 600,
        .observed = {.memory_bytes = 16 * MIB, .page_cache_bytes = 12 * MIB},
    };
    engine_snapshot(engine, &profile->histograms);
    engine_free(engine);
}

/* jansson refuses NaN, so a member that is missing was one. */
static void check_writers(const struct advice *advice)
{
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    json_t *json = advice_to_json(advice);

    bool timed = !advice->answer.plan.saturated;

    assert_int_equal(json_is_real(json_object_get(json, "mean_access_seconds")), timed);
    assert_int_equal(json_is_real(json_object_get(json, "mean_access_error_seconds")), timed);
    assert_true(json_is_real(json_object_get(json, "psi")));
    assert_int_equal(json_array_size(json_object_get(json, "tiers")), 3);
    json_print(out, json, true);
    advice_write_text(out, advice, &(struct text_style){0});
    advice_write_text(out, advice, &(struct text_style){true, true, true, 0});
    fclose(out);
    assert_null(strstr(text, "nan"));
    free(text);
}

TEST(every_goal_gives_a_whole_report)
{
    static const size_t request_counts[] = {0, 100, 30000};

    for (size_t i = 0; i < ARRAY_LENGTH(request_counts); i++) {
        struct profile profile;

        make_profile(&profile, request_counts[i]);
        for (enum goal goal = GOAL_BUDGET; goal <= GOAL_SHRINK; goal++) {
            struct config config;
            struct advice advice;
            struct error err;

            config_default(&config);
            config.goal = goal;
            config.target = goal == GOAL_LATENCY ? 1e-3 : 0.5;
            config.sizing.size_bytes[1] = 100 * MIB;
            config.add_to_today = goal == GOAL_VALUE;
            config.rate.measured = goal % 2;
            config.tiers[1].write_policy = (enum write_policy)(goal % 3);
            assert_int_equal(advise(&advice, &profile, &config, &err), 0);
            assert_int_equal(advice.answer.status == ANSWER_TOO_LITTLE, request_counts[i] < 1000);
            assert_true(affordable(advice.answer.plan.cost, advice.answer.budget));
            check_writers(&advice);
            advice_free(&advice);
        }
        profile_free(&profile);
    }
}

TEST(a_profile_with_no_level_is_too_little)
{
    struct profile profile = {0};
    struct config config;
    struct advice advice;
    struct error err;

    config_default(&config);
    assert_int_equal(advise(&advice, &profile, &config, &err), 0);
    assert_int_equal(advice.answer.status, ANSWER_TOO_LITTLE);
    check_writers(&advice);
    advice_free(&advice);
}

TEST(twins_do_as_well_as_each_would_with_half_the_money)
{
    struct fleet fleet = {.count = 2, .servers = xcalloc(2, sizeof(struct server))};
    struct profile profile;
    struct config config;
    struct advice advice;
    struct error err;

    make_profile(&profile, 30000);
    config_default(&config);
    assert_int_equal(advise(&advice, &profile, &config, &err), 0);
    for (size_t i = 0; i < fleet.count; i++)
        assert_int_equal(server_init(&fleet.servers[i], "twin", &profile, &config, 2, &err), 0);
    assert_int_equal(fleet_spread(&fleet, &config, &err), 0);
    assert_near(fleet.budget, 2 * advice.answer.budget, 1e-12);
    assert_near(fleet.mean_access_seconds / advice.answer.plan.mean_access_seconds, 1, 0.005);

    json_t *json = fleet_to_json(&fleet, &config);

    assert_int_equal(json_array_size(json_object_get(json, "servers")), 2);
    json_decref(json);
    fleet_free(&fleet);
    advice_free(&advice);
    profile_free(&profile);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_goal_gives_a_whole_report),
        cmocka_unit_test(a_profile_with_no_level_is_too_little),
        cmocka_unit_test(twins_do_as_well_as_each_would_with_half_the_money),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
