/* The agent's parts that need no kernel: marks, settling, the state file and the dated files. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "agent/agent_report.h"
#include "agent/history.h"
#include "base/units.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/scratch_folder.h"
#include "tests/unit/support/unit.h"

#define HOUR 3600.0
#define DAY (24 * HOUR)
#define NEW_YEAR_2030 1893456000

static struct error err;
static struct engine_config config;

static struct state new_run(void)
{
    config = engine_default_config();
    config.level_count = 1;
    return (struct state){.engine = must_make_engine(&config),
                          .total = {.source = PROFILE_LIVE, .start_time = NEW_YEAR_2030}};
}

static void pass_time(struct state *run, double seconds)
{
    run->total.seconds += seconds;
    run->total.end_time = run->total.start_time + run->total.seconds;
    engine_snapshot(run->engine, &run->total.histograms);
    marks_advance(&run->marks, &run->total);
}

/* One reference a second, so a period's count has to equal its length. */
static void run_until(struct state *run, double seconds)
{
    while (run->total.seconds < seconds) {
        double step = fmin(marks_due(&run->marks), seconds) - run->total.seconds;

        must_send(run->engine, REQUEST_ACCESS, 1, 0, (uint64_t)step);
        pass_time(run, step);
    }
}

static void assert_period(const struct state *run, enum series series, double span, double slack)
{
    const struct mark *mark = marks_find(&run->marks, series, run->total.seconds);
    struct profile period = {0};

    assert_int_equal(marks_period(mark, &run->total, &period, &err), 0);
    assert_near(period.seconds, fmin(span, run->total.seconds), slack);
    assert_near((double)profile_references(&period, CLASSES_ALL), period.seconds, 0);
    assert_near(period.end_time - period.start_time, period.seconds, 0);
    profile_free(&period);
}

TEST(recent_periods_stay_near_their_length_and_marks_stay_few)
{
    struct state run = new_run();

    for (unsigned seconds = 100; seconds < 16 * 86400; seconds += 1000 + seconds / 16) {
        run_until(&run, seconds);
        assert_period(&run, SERIES_HOUR, HOUR, HOUR / 8);
        assert_period(&run, SERIES_DAY, DAY, 2 * HOUR);
        assert_period(&run, SERIES_WEEK, 7 * DAY, DAY / 2);
        assert_near(marks_find(&run.marks, SERIES_EARLY, seconds)->seconds / seconds, 0.375, 0.125);
        assert_in_range(run.marks.count, 1, 23);
    }
    state_free(&run);
}

static void read_randomly(struct state *run, uint64_t pages, uint64_t count)
{
    for (uint64_t seed = pages; count--;)
        must_send(run->engine, REQUEST_ACCESS, 1, random_below(&seed, pages), 1);
}

static struct review *review_of(const struct state *run)
{
    static struct config tiers;

    config_default(&tiers);
    tiers.tiers[1].kind = &cache_lru;
    tiers.has_budget = true;
    tiers.budget = 100;

    struct review *review = review_new(&run->total, &run->marks, &tiers, &err);

    assert_non_null(review);
    return review;
}

static void assert_settling(const struct state *run, enum settling expected, const char *words)
{
    struct review *review = review_of(run);
    char *text = report_text(review, (struct text_style){0}, false);
    char *json = report_json(review, false);

    assert_int_equal(review->settling, expected);
    assert_contains(text, words);
    assert_int_equal(strstr(json, "\"settled\":true") || strstr(json, "\"settled\": true"),
                     expected == SETTLING_SETTLED);
    free(text);
    free(json);
    review_free(review);
}

TEST(advice_settles_after_a_steady_day_and_not_while_the_workload_grows)
{
    struct state run = new_run();

    read_randomly(&run, 500, 20000);
    pass_time(&run, HOUR);
    assert_settling(&run, SETTLING_TOO_EARLY, "no earlier advice");
    read_randomly(&run, 500, 20000);
    pass_time(&run, 2 * HOUR);
    assert_settling(&run, SETTLING_STEADY, "a full day has not been seen");
    read_randomly(&run, 500, 20000);
    pass_time(&run, DAY);
    assert_settling(&run, SETTLING_SETTLED, "Yes");
    read_randomly(&run, 5000, 100000);
    pass_time(&run, 2 * DAY);
    assert_settling(&run, SETTLING_MOVING, "Keep watching");
    state_free(&run);
}

TEST(a_backup_does_not_hide_the_last_hour)
{
    struct state run = new_run();

    read_randomly(&run, 256, 5000);
    for (int pass = 0; pass < 3; pass++)
        must_send(run.engine, REQUEST_ACCESS, 2, 0, 32768);
    read_randomly(&run, 256, 5000);
    pass_time(&run, 8 * HOUR);
    read_randomly(&run, 256, 5000);
    pass_time(&run, HOUR);

    struct review *review = review_of(&run);

    assert_near(miss_ratio_at(review->recent[SERIES_HOUR]->profile, 0, MIB), 0, 0);
    assert_true(miss_ratio_at(review->all.profile, 0, MIB) > 0.85);
    assert_in_range(review->recent[SERIES_HOUR]->answer.plan.tiers[0].size_bytes, MIB / 2, MIB);
    assert_ptr_equal(review->recent[SERIES_DAY], &review->all);
    review_free(review);
    state_free(&run);
}

static char *saved(const struct state *run, size_t *size)
{
    char *bytes;
    FILE *out = open_memstream(&bytes, size);

    assert_int_equal(state_write(run, out, &err), 0);
    fclose(out);
    return bytes;
}

static enum state_result load(struct state *run, char *bytes, size_t size)
{
    FILE *in = fmemopen(bytes, size, "r");
    enum state_result result = state_read(run, in, &config, &err);

    fclose(in);
    return result;
}

TEST(a_restart_carries_on_as_if_there_had_been_none)
{
    struct state run = new_run(), resumed;
    size_t size;

    run_until(&run, 30 * HOUR);
    marks_add_history(&run.marks, &run.total);

    char *bytes = saved(&run, &size);

    assert_int_equal(load(&resumed, bytes, size), STATE_READ);
    run_until(&run, 31 * HOUR);
    run_until(&resumed, 31 * HOUR);
    assert_same_histograms(&resumed.total.histograms, &run.total.histograms);
    assert_period(&resumed, SERIES_DAY, DAY, 2 * HOUR);
    assert_period(&resumed, SERIES_HISTORY, HOUR, 0);
    assert_int_equal(resumed.marks.history_count, 1);
    free(bytes);
    state_free(&run);
    state_free(&resumed);
}

TEST(any_flipped_bit_or_cut_is_damage_and_a_sound_file_is_never_called_so)
{
    struct state run = new_run(), other;
    uint64_t seed = 3;
    size_t size;

    run_until(&run, 100);

    char *bytes = saved(&run, &size);

    for (size_t trial = 0; trial < 300; trial++) {
        unsigned char *byte = (void *)&bytes[trial < 64 ? trial : random_below(&seed, size)];

        *byte ^= (unsigned char)(1U << trial % 8);
        assert_int_equal(load(&other, bytes, size), STATE_DAMAGED);
        *byte ^= (unsigned char)(1U << trial % 8);
        assert_int_equal(load(&other, bytes, 1 + random_below(&seed, size - 1)), STATE_DAMAGED);
    }
    config.seed = 9;
    assert_int_equal(load(&other, bytes, size), STATE_REFUSED);
    assert_contains(err.text, "--seed");
    bytes[16] = STATE_VERSION + 1;

    uint64_t checksum = htole64(crc32_z(0, (Bytef *)bytes, size - 8));

    memcpy(bytes + size - 8, &checksum, 8);
    assert_int_equal(load(&other, bytes, size), STATE_REFUSED);
    assert_contains(err.text, "a newer tierwise");
    free(bytes);
    state_free(&run);
}

static void add_dated(const struct state_dir *dir, uint64_t count, double hours)
{
    struct state run = new_run();

    pass_time(&run, 1);
    run.total.end_time = NEW_YEAR_2030 + hours * HOUR;
    assert_int_equal(history_add(dir, &count, &run.total, "report\n", 2, &err), 0);
    state_free(&run);
}

TEST(retention_goes_by_number_whatever_the_dates_and_spares_other_files)
{
    struct state_dir dir;

    assert_int_equal(state_dir_open(&dir, "state", &err), 0);
    add_dated(&dir, 0, 1);
    put_file("state/history/2030-01-01T010000Z-1.json.saved", "", 0);
    put_file("state/history/.2030-01-01T020000Z-2.json.0.partial", "", 0);
    add_dated(&dir, 1, 5);
    add_dated(&dir, 2, 4);
    /* As after a kill between the dated file and the save. */
    add_dated(&dir, 2, -24);
    assert_string_equal(folder_listing("state/history"),
                        "2029-12-31T000000Z-3.json 2029-12-31T000000Z-3.txt "
                        "2030-01-01T010000Z-1.json.saved "
                        "2030-01-01T050000Z-2.json 2030-01-01T050000Z-2.txt");
    /* As after an old state was restored. */
    add_dated(&dir, 0, 6);
    assert_int_equal(history_last_number(&dir), 4);
    state_dir_close(&dir);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recent_periods_stay_near_their_length_and_marks_stay_few),
        cmocka_unit_test(advice_settles_after_a_steady_day_and_not_while_the_workload_grows),
        cmocka_unit_test(a_backup_does_not_hide_the_last_hour),
        cmocka_unit_test(a_restart_carries_on_as_if_there_had_been_none),
        cmocka_unit_test(any_flipped_bit_or_cut_is_damage_and_a_sound_file_is_never_called_so),
        TEST_IN_FOLDER(retention_goes_by_number_whatever_the_dates_and_spares_other_files),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
