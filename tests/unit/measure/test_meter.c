/* The notes of a workload's activity: its growth and its hours. */
#include <stdlib.h>

#include "base/clock.h"
#include "measure/meter.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/unit.h"

static struct error err;

static void start(struct meter *meter)
{
    struct engine_config config = engine_default_config();

    meter_init(meter, must_make_engine(&config), NULL);
}

static void submit(struct meter *meter, struct request request)
{
    assert_int_equal(meter_submit(meter, &request, 1, &err), 0);
}

static void read_page(struct meter *meter, uint64_t page)
{
    submit(meter,
           (struct request){.kind = REQUEST_ACCESS, .object = 1, .first_page = page, .pages = 1});
}

TEST(growth_is_spread_over_a_run_of_any_length)
{
    struct meter meter;

    start(&meter);
    for (uint64_t i = 0; i < 300000; i++)
        read_page(&meter, i % 2 ? 0 : i); /* every other page is new */
    assert_int_equal(meter.activity.growth_count, MAX_GROWTH_POINTS);
    for (size_t i = 0; i < MAX_GROWTH_POINTS; i++) {
        const struct growth_point *at = &meter.activity.growth[i];

        assert_int_equal(at->first_touches, (at->references + 1) / 2);
        assert_true(at->references - (i ? at[-1].references : 0) < 300000 / 16);
    }
    engine_free(meter.engine);
}

TEST(batches_make_no_difference)
{
    struct stream_shape shape = {.count = 20000, .objects = 50, .object_pages = 900, .longest = 9};
    struct request *requests = random_stream(1, shape);
    struct meter whole, single;

    start(&whole);
    start(&single);
    assert_int_equal(meter_submit(&whole, requests, shape.count, &err), 0);
    for (size_t i = 0; i < shape.count; i++)
        submit(&single, requests[i]);
    assert_true(whole.activity.growth_count > 8);
    assert_memory_equal(&whole.activity, &single.activity, sizeof(whole.activity));
    engine_free(whole.engine);
    engine_free(single.engine);
    free(requests);
}

TEST(the_latest_hours_are_kept_with_their_own_reads)
{
    struct meter meter;

    start(&meter);
    for (uint64_t hour = 0; hour < 200; hour++) {
        for (uint64_t i = 0; i < hour; i++)
            read_page(&meter, 2 * i);
        submit(&meter,
               (struct request){.kind = REQUEST_TICK, .pages = (hour + 1) * (uint64_t)HOUR * 1000});
    }
    assert_int_equal(meter.activity.hour_count, MAX_HOURS);
    for (size_t i = 0; i < MAX_HOURS; i++)
        assert_int_equal(meter.activity.hours[i].reads, 200 - MAX_HOURS + i);
    engine_free(meter.engine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(growth_is_spread_over_a_run_of_any_length),
        cmocka_unit_test(batches_make_no_difference),
        cmocka_unit_test(the_latest_hours_are_kept_with_their_own_reads),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
