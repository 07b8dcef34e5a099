/* Every way of running the engine gives the same histograms. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "tests/unit/support/engine_trials.h"
#include "tests/unit/support/unit.h"

#define COUNT 30000

/* With no limit, and with one that is reached. */
static const uint64_t limits[] = {0, 2 * MIB};

static struct request *mixed_stream(unsigned discards)
{
    return random_stream(11, (struct stream_shape){COUNT, 400, 4000, 48, 7, discards});
}

static void assert_engine_has(struct engine *engine, const struct profile *expected)
{
    struct histograms histograms = {0};

    engine_snapshot(engine, &histograms);
    assert_same_histograms(&histograms, &expected->histograms);
    histograms_free(&histograms);
    engine_free(engine);
}

TEST(instruction_sets_and_threads_agree)
{
    for (unsigned trial = 0; trial < 3; trial++) {
        struct request *requests = mixed_stream(trial == 1);
        struct engine_config config = engine_default_config();

        config.memory_bytes = trial == 2 ? 8 * MIB : 0;
        config.isa = ENGINE_ISA_PORTABLE;

        struct profile expected = profile_of(&config, requests, COUNT);

        assert_int_equal(profile_sampling_rate(&expected) < 1, trial == 2);
        config.threads = 2;
        for (; config.isa <= ENGINE_ISA_AVX512; config.isa++) {
            if (!engine_isa_available(config.isa)) {
                print_message("skipping instruction set %d: this processor lacks it\n", config.isa);
                continue;
            }

            struct engine *engine = must_make_engine(&config);

            must_submit(engine, requests, COUNT);
            assert_engine_has(engine, &expected);
        }
        profile_free(&expected);
        free(requests);
    }
}

TEST(snapshots_and_the_size_of_calls_change_nothing)
{
    struct request *requests = mixed_stream(1);
    struct engine_config config = engine_default_config();
    struct histograms scratch = {0};
    uint64_t seed = 1;

    for (size_t i = 0; i < 2 * ARRAY_LENGTH(limits); i++) {
        config.memory_bytes = limits[i / 2];
        config.window = i % 2 ? 4 : 1;

        struct profile expected = profile_of(&config, requests, COUNT);
        struct engine *engine = must_make_engine(&config);

        for (size_t at = 0, count; at < COUNT; at += count) {
            count = random_below(&seed, 1000) % (COUNT - at + 1);
            must_submit(engine, requests + at, count);
            engine_snapshot(engine, &scratch);
        }
        assert_engine_has(engine, &expected);
        profile_free(&expected);
    }
    histograms_free(&scratch);
    free(requests);
}

TEST(bare_pages_equal_one_page_requests)
{
    const size_t count = 200000;
    struct request *requests = xcalloc(count, sizeof(*requests));
    uint64_t *pages = xcalloc(count, sizeof(*pages)), seed = 2;
    struct engine_config config = engine_default_config();
    struct error err;

    for (size_t i = 0; i < count; i++) {
        /* The range takes in the largest page number, and wraps to zero. */
        pages[i] = i && random_below(&seed, 3) ? random_below(&seed, 1U << 27) - 50 : i % 100 - 50;
        requests[i] = (struct request){0, pages[i], 1, .flags = i && pages[i] == pages[i - 1] + 1};
    }
    for (size_t i = 0; i < ARRAY_LENGTH(limits); i++) {
        config.memory_bytes = limits[i];

        struct profile expected = profile_of(&config, requests, count);
        struct engine *engine = must_make_engine(&config);

        for (size_t at = 0; at < count; at += 125)
            assert_int_equal(engine_submit_pages(engine, pages + at, 125, &err), 0);
        assert_engine_has(engine, &expected);
        profile_free(&expected);
    }
    free(pages);
    free(requests);
}

struct tape {
    char *bytes;
    size_t length, at;
};

static int write_tape(void *context, void *bytes, size_t size, struct error *err)
{
    struct tape *tape = context;

    (void)err;
    tape->bytes = xreallocarray(tape->bytes, tape->length + size, 1);
    memcpy(tape->bytes + tape->length, bytes, size);
    tape->length += size;
    return 0;
}

static int read_tape(void *context, void *bytes, size_t size, struct error *err)
{
    struct tape *tape = context;

    if (size > tape->length - tape->at)
        return error_set(err, "cut off");
    memcpy(bytes, tape->bytes + tape->at, size);
    tape->at += size;
    return 0;
}

static struct tape save_and_free(struct engine *engine)
{
    struct tape tape = {0};
    struct error err;

    assert_int_equal(engine_save(engine, &(struct engine_stream){write_tape, &tape}, &err), 0);
    engine_free(engine);
    return tape;
}

static struct engine *load(const struct engine_config *config, struct tape tape, struct error *err)
{
    return engine_load(config, &(struct engine_stream){read_tape, &tape}, err);
}

TEST(a_restart_resumes_exactly)
{
    struct request *requests = mixed_stream(3);
    struct engine_config config = engine_default_config();
    struct error err;

    /* Two epochs at the time of saving. The source's rate is not saved, so it is sent again. */
    requests[100] = (struct request){.kind = REQUEST_RATE, .pages = 3};
    requests[5000] = requests[COUNT / 2] = (struct request){.kind = REQUEST_RATE, .pages = 0};

    struct profile expected = profile_of(&config, requests, COUNT);
    struct engine *engine = must_make_engine(&config);

    must_submit(engine, requests, COUNT / 2);

    struct tape tape = save_and_free(engine);

    engine = load(&config, tape, &err);
    assert_non_null(engine);
    must_submit(engine, requests + COUNT / 2, COUNT / 2);
    assert_engine_has(engine, &expected);

    config.memory_bytes = MIB;
    engine = load(&config, tape, &err);
    assert_non_null(engine);
    assert_true(engine_memory_bytes(engine) <= MIB);
    engine_free(engine);
    free(tape.bytes);
    profile_free(&expected);
    free(requests);
}

TEST(a_damaged_or_foreign_state_is_refused)
{
    struct engine_config config = {.level_count = 1, .block_sizes = {4 * KIB}};
    struct engine *engine = must_make_engine(&config);
    struct error err;

    must_send(engine, REQUEST_ACCESS, 1, 0, 100);

    struct tape tape = save_and_free(engine), cut = {tape.bytes, tape.length - 1, 0};

    assert_null(load(&config, cut, &err));
    assert_contains(err.text, "cut off");
    config.seed = 1;
    assert_null(load(&config, tape, &err));
    assert_true(err.usage);
    assert_contains(err.text, "--seed 0");
    config.seed = 0;
    memcpy(tape.bytes + tape.length - 8, tape.bytes + tape.length - 24, 8);
    assert_null(load(&config, tape, &err));
    assert_false(err.usage);
    assert_contains(err.text, "bad time");
    free(tape.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(instruction_sets_and_threads_agree),
        cmocka_unit_test(snapshots_and_the_size_of_calls_change_nothing),
        cmocka_unit_test(bare_pages_equal_one_page_requests),
        cmocka_unit_test(a_restart_resumes_exactly),
        cmocka_unit_test(a_damaged_or_foreign_state_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
