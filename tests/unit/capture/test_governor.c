/* The sampling rate under a simulated load, and its announcements in the request stream. */
#include "base/alloc.h"
#include "capture/governor.h"
#include "capture/relay.h"
#include "tests/unit/support/unit.h"

#define BUDGET 0.02
#define TICK_SECONDS 0.1
#define EVENT_SECONDS 50e-9

struct machine {
    struct governor governor;
    struct governor_usage usage;
    double slowness; /* against the tariff */
};

static struct machine machine_new(void)
{
    struct machine machine = {.slowness = 1};

    governor_init(&machine.governor, BUDGET, GOVERNOR_BURST_SECONDS, &machine.usage);
    return machine;
}

/* Returns the share of a core that was used, in the agent and in the kernel. */
static double run(struct machine *machine, double seconds, double events_per_second, double other)
{
    struct governor_usage *usage = &machine->usage;
    double before = usage->measured.seconds, kernel_seconds = 0;

    for (long tick = lround(seconds / TICK_SECONDS); tick > 0; tick--) {
        double events = ldexp(events_per_second * TICK_SECONDS, -(int)machine->governor.shift);

        usage->seconds += TICK_SECONDS;
        kernel_seconds += events * GOVERNOR_KERNEL_EVENT_SECONDS;
        usage->events += (uint64_t)events;
        usage->tariff.seconds = usage->tariff.event_seconds += events * EVENT_SECONDS;
        usage->measured.event_seconds += events * EVENT_SECONDS * machine->slowness;
        usage->measured.seconds +=
            events * EVENT_SECONDS * machine->slowness + other * TICK_SECONDS;
        governor_update(&machine->governor, usage, false);
    }
    return (usage->measured.seconds - before + kernel_seconds) / seconds;
}

TEST(a_load_within_the_budget_and_a_short_burst_stay_exact)
{
    struct machine machine = machine_new();

    run(&machine, 600, 1e5, 0);
    run(&machine, 0.6, 2e6, 0);
    assert_int_equal(machine.governor.shift, 0);
}

TEST(a_lasting_load_is_held_to_the_budget_and_no_thinner_than_it_must_be)
{
    for (int doublings = 0; doublings < 10; doublings++) {
        struct machine machine = machine_new();
        double rate = ldexp(3e5, doublings), used;

        run(&machine, 300, rate, 0);
        used = run(&machine, 300, rate, 0);
        assert_true(used <= BUDGET && used > BUDGET / 4);
        run(&machine, 10, 1e4, 0);
        assert_int_equal(machine.governor.shift, 0);
    }
}

/* By the tariff, the budget is 133,000 events a second. This CPU affords 6,450. */
TEST(a_slow_cpu_thins_the_sample_only_as_far_as_it_is_let_and_a_flood_further)
{
    static const struct {
        unsigned tariff_shift;
        double rate;
        unsigned shift;
    } cases[] = {{9, 1e5, 4}, {2, 1e5, 2}, {0, 1e5, 0}, {2, 3e6, 5}};

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct machine machine = machine_new();

        machine.slowness = 60;
        machine.governor.tariff_shift = cases[i].tariff_shift;
        run(&machine, 300, cases[i].rate, 0);
        for (int tick = 0; tick < 100; tick++) {
            run(&machine, TICK_SECONDS, cases[i].rate, 0);
            assert_int_equal(machine.governor.shift, cases[i].shift);
        }
    }
}

TEST(dear_reports_do_not_thin_a_trickle)
{
    struct machine machine = machine_new();

    run(&machine, 600, 2e4, 0.5);
    assert_int_equal(machine.governor.shift, 0);
}

TEST(pressure_raises_the_shift_at_once_up_to_its_limit)
{
    struct machine machine = machine_new();

    for (unsigned i = 1; i < 40; i++)
        assert_int_equal(governor_update(&machine.governor, &machine.usage, true),
                         i < GOVERNOR_MAX_SHIFT ? i : GOVERNOR_MAX_SHIFT);
}

/* Spells the stream: a digit for a rate, a letter for an access, and '+' for each skipped page. */
static int spell(void *context, const struct request *requests, size_t count, struct error *err)
{
    char *end = strchr(context, '\0');

    (void)err;
    for (const struct request *request = requests; request < requests + count; request++) {
        if (request->kind == REQUEST_SKIPPED)
            end = (char *)memset(end, '+', request->pages) + request->pages;
        else
            *end++ = (char)(request->kind == REQUEST_RATE ? '0' + request->pages : request->object);
    }
    return 0;
}

TEST(a_rise_comes_before_the_first_thin_event_and_a_fall_after_the_last)
{
    const struct event rising[] = {{.object = 'a'}, {.object = 'b', .shift = 3}, {.object = 'c'}};
    const struct event late = {.object = 'd', .shift = 3};
    __u64 skipped[CLASS_COUNT] = {2};
    char text[32] = "";
    struct relay relay = {.sink = {spell, text}};
    struct error err;

    relay_events(&relay, rising, 3, &err);
    relay_end_round(&relay, STREAM_REFERENCES, 3, &err);
    relay_skipped(&relay, STREAM_REFERENCES, 0, skipped, &err);
    relay_end_round(&relay, STREAM_REFERENCES, 1, &err);
    relay_events(&relay, &late, 1, &err);
    skipped[0] = 3;
    relay_skipped(&relay, STREAM_REFERENCES, 0, skipped, &err);
    relay_end_round(&relay, STREAM_REFERENCES, 1, &err);
    assert_string_equal(text, "a3bc++d+1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_load_within_the_budget_and_a_short_burst_stay_exact),
        cmocka_unit_test(a_lasting_load_is_held_to_the_budget_and_no_thinner_than_it_must_be),
        cmocka_unit_test(a_slow_cpu_thins_the_sample_only_as_far_as_it_is_let_and_a_flood_further),
        cmocka_unit_test(dear_reports_do_not_thin_a_trickle),
        cmocka_unit_test(pressure_raises_the_shift_at_once_up_to_its_limit),
        cmocka_unit_test(a_rise_comes_before_the_first_thin_event_and_a_fall_after_the_last),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
