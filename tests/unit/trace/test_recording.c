/* A recording gives back every request as it was, and with it the run's settings and times. */
#include "tests/unit/support/unit.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "profile/recording_notes.h"
#include "trace/trace.h"

#define COUNT 60000

static char folder[] = "/tmp/tierwise-recording-XXXXXX", path[64];
static struct request sent[COUNT];
static struct error err;

/* Checks what it is given against `sent`, and counts it in its context. */
static int expect_sent(void *context, const struct request *requests, size_t count,
                       struct error *unused)
{
    size_t *seen = context;

    (void)unused;
    assert_true(*seen + count <= COUNT);
    assert_memory_equal(requests, sent + *seen, count * sizeof(*requests));
    *seen += count;
    return 0;
}

static struct recorder *record_all(const struct engine_config *config)
{
    static size_t passed_on;
    struct recorder *recorder =
        recording_start(path, config, 0, (struct request_sink){expect_sent, &passed_on}, &err);

    assert_non_null(recorder);
    passed_on = 0;
    for (size_t at = 0; at < COUNT; at += 1000) {
        struct request_sink sink = recorder_sink(recorder);

        assert_int_equal(sink.deliver(sink.context, sent + at, 1000, &err), 0);
    }
    assert_int_equal(passed_on, COUNT);
    return recorder;
}

/* Every kind and flag, more objects than there are slots, and the extremes of each number. */
static void make_any_requests(void)
{
    uint64_t seed = 1;

    for (size_t i = 0; i < COUNT; i++) {
        uint32_t kind = (uint32_t)random_below(&seed, REQUEST_RELEASE + 1);
        uint64_t pages = random_next(&seed) >> random_below(&seed, 64);

        sent[i] = (struct request){
            .object = random_below(&seed, 10000) * 0x0123456789abcdef,
            .first_page = random_next(&seed) >> random_below(&seed, 64),
            .pages = kind == REQUEST_DISCARD ? pages : pages % (kind == REQUEST_RATE ? 33 : 5000),
            .kind = (uint8_t)kind,
            .stream = (uint8_t)random_below(&seed, STREAM_COUNT),
            .pool = (uint16_t)(random_below(&seed, 2) * random_next(&seed)),
            .flags = (uint32_t)(random_next(&seed) >> (32 + random_below(&seed, 32))),
        };
    }
}

TEST(everything_comes_back)
{
    struct engine_config config = {2, {8192, 1 << 20}, 5 << 20, UINT64_MAX, 7, 1, 0};
    struct engine_config found = engine_default_config();
    struct profile period = {.start_time = 1.5e9 + 0.25, .end_time = 1.6e9, .seconds = 0.1};
    struct profile replayed = {0};
    struct trace_summary summary;
    size_t seen = 0;

    period.observed = (struct observed){.requests = 5, .lost_events = 3, .block_layer = true};
    make_any_requests();
    assert_int_equal(recording_finish(record_all(&config), &period, NULL, 0, &err), 0);

    struct trace_options options = {.quiet = true, .read_ahead = true};
    char *paths[] = {path};
    struct trace *trace = trace_open(paths, 1, &options, &err);

    assert_non_null(trace);
    assert_int_equal(recording_read_config(trace_opening_note(trace), &found, &err), 0);
    assert_int_equal(found.level_count, 2);
    assert_memory_equal(found.block_sizes, config.block_sizes, 2 * sizeof(uint64_t));
    assert_true(found.memory_bytes == 5 << 20 && found.seed == UINT64_MAX && found.window == 7);
    assert_int_equal(
        trace_run(trace, (struct trace_sink){.requests = {expect_sent, &seen}}, &summary, &err), 0);
    assert_int_equal(seen, COUNT);
    assert_int_equal(recording_read_period(trace_closing_note(trace), &replayed, &err), 0);
    assert_true(replayed.start_time == period.start_time && replayed.end_time == 1.6e9);
    assert_true(replayed.seconds == 0.1 && replayed.observed.block_layer);
    assert_true(replayed.observed.requests == 5 && replayed.observed.lost_events == 3);
    trace_close(trace);
    unlink(path);
}

TEST(random_reads_of_a_hundred_files_take_under_five_bytes_each)
{
    struct engine_config config = engine_default_config();
    struct stat status;
    uint64_t seed = 2;

    for (size_t i = 0; i < COUNT; i++)
        sent[i] = (struct request){.object = random_below(&seed, 100) * 0x0123456789abcdef,
                                   .first_page = random_below(&seed, 4096),
                                   .pages = 1};
    assert_int_equal(recording_finish(record_all(&config), &(struct profile){0}, NULL, 0, &err), 0);
    assert_int_equal(stat(path, &status), 0);
    assert_in_range(status.st_size, 1, 5 * COUNT);
    unlink(path);
}

TEST(a_failed_write_ends_the_recording_but_not_the_run)
{
    struct engine_config config = engine_default_config();
    struct rlimit usual;

    make_any_requests();
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &usual);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){200000, usual.rlim_max});

    struct recorder *recorder = record_all(&config);

    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(recording_finish(recorder, &(struct profile){0}, NULL, 0, &err), -1);
    assert_contains(err.text, "cannot write");
    assert_int_equal(access(path, F_OK), -1);
}

TEST(an_abandoned_recording_leaves_no_file)
{
    struct engine_config config = engine_default_config();

    recorder_abort(record_all(&config));
    assert_int_equal(rmdir(folder), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(everything_comes_back),
        cmocka_unit_test(random_reads_of_a_hundred_files_take_under_five_bytes_each),
        cmocka_unit_test(a_failed_write_ends_the_recording_but_not_the_run),
        cmocka_unit_test(an_abandoned_recording_leaves_no_file),
    };

    if (!mkdtemp(folder))
        return 1;
    snprintf(path, sizeof(path), "%s/recording", folder);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
