/* The miniatures follow the rules of docs/internals/real-caches.md. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "policy/miniatures.h"
#include "tests/unit/support/unit.h"

#define CHUNK_PAGES UINT64_C(16)

struct sweeper {
    const struct miniature_policy *policy;
    void *cache;
    uint64_t seconds, idle_seconds;
    uint64_t tally[TALLY_COUNT]; /* of the last sweep */
};

static struct sweeper start_on(const struct miniature_policy *policy, uint64_t size,
                               bool write_back, uint64_t disk_bytes)
{
    struct miniature_plan plan = {.size_bytes = size, .write_back = write_back};

    assert_true(policy->shape(&plan, (const uint64_t[]){4 * KIB, 64 * KIB, 0}, disk_bytes));
    return (struct sweeper){.policy = policy, .cache = policy->create(&plan)};
}

static struct sweeper start(const struct miniature_policy *policy, uint64_t size, bool write_back)
{
    return start_on(policy, size, write_back, TIB);
}

/* Touches the first `pages` of each of `count` chunks, and lets a second pass. */
static void sweep(struct sweeper *trial, uint64_t first, uint64_t count, uint64_t pages,
                  uint32_t flags)
{
    memset(trial->tally, 0, sizeof(trial->tally));
    for (uint64_t chunk = first; chunk < first + count; chunk++)
        trial->policy->access(
            trial->cache,
            &(struct piece){chunk * CHUNK_PAGES, pages, flags, trial->seconds, trial->idle_seconds},
            trial->tally);
    trial->seconds++;
}

/* Returns the chunks that were promoted. */
static uint64_t sweeps(struct sweeper *trial, unsigned times, uint64_t first, uint64_t count)
{
    uint64_t promotions = 0;

    while (times--) {
        sweep(trial, first, count, 1, 0);
        promotions += trial->tally[TALLY_PROMOTIONS];
        assert_int_equal(trial->tally[TALLY_PROMOTED_PAGES],
                         trial->tally[TALLY_PROMOTIONS] * CHUNK_PAGES);
    }
    return promotions;
}

TEST(smq_does_not_copy_what_is_touched_once)
{
    struct sweeper smq = start(&miniature_smq, 16 * MIB, false);

    for (uint64_t region = 0; region < 500; region++)
        assert_int_equal(sweeps(&smq, 1, 16 * region, 1), 0);
    miniature_smq.destroy(smq.cache);
}

TEST(smq_copies_each_hot_chunk_once_and_whole)
{
    struct sweeper smq = start(&miniature_smq, 16 * MIB, false);

    assert_int_equal(sweeps(&smq, 20, 0, 200), 200);
    sweep(&smq, 0, 200, CHUNK_PAGES, 0);
    assert_int_equal(smq.tally[TALLY_MISSED_PAGES], 0);
    miniature_smq.destroy(smq.cache);
}

TEST(smq_copies_the_chunks_of_one_request_in_one_read)
{
    struct sweeper smq = start(&miniature_smq, 16 * MIB, false);

    do
        sweep(&smq, 0, 1, 4 * CHUNK_PAGES, 0);
    while (!smq.tally[TALLY_PROMOTIONS] && smq.seconds < 50);
    assert_int_equal(smq.tally[TALLY_PROMOTIONS], 1);
    assert_int_equal(smq.tally[TALLY_PROMOTED_PAGES], 4 * CHUNK_PAGES);
    miniature_smq.destroy(smq.cache);
}

TEST(smq_turns_over_half_of_its_chunks_a_minute)
{
    struct sweeper smq = start(&miniature_smq, 16 * MIB, false);

    assert_int_equal(sweeps(&smq, 20, 0, 256), 256);
    assert_int_equal(sweeps(&smq, 40, 4096, 256), 0);
    assert_int_equal(sweeps(&smq, 60, 4096, 256), 128);
    miniature_smq.destroy(smq.cache);
}

/*
 * Regions that take turns can push each other down for ever. The counts are those of real dm-cache
 * on Linux 6.12 or 7.2, with 32 MiB for a disk of 64 MiB, and a pause of two seconds after each
 * sweep.
 */
TEST(smq_stalls_on_a_short_loop_as_linux_does)
{
    static const struct {
        uint64_t touched, hot, misses, promotions;
    } cases[] = {{64, 16, 448, 0},  {64, 4, 160, 0},  {40, 8, 232, 0}, {200, 50, 1292, 6},
                 {128, 32, 896, 0}, {300, 7, 456, 1}, {16, 16, 32, 16}};

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct sweeper smq = start_on(&miniature_smq, 32 * MIB, false, 64 * MIB);
        uint64_t misses = 0, promotions = 0;

        for (unsigned pass = 0; pass <= 24; pass++, smq.seconds++, smq.idle_seconds++) {
            promotions += sweeps(&smq, 1, 0, pass ? cases[i].hot : cases[i].touched);
            misses += smq.tally[TALLY_MISSED_PAGES];
        }
        assert_int_equal(misses, cases[i].misses);
        assert_int_equal(promotions, cases[i].promotions);
        miniature_smq.destroy(smq.cache);
    }
}

TEST(smq_writes_back_only_when_idle)
{
    for (int write_back = 0; write_back < 2; write_back++) {
        struct sweeper smq = start(&miniature_smq, 16 * MIB, write_back);

        sweeps(&smq, 20, 0, 100);
        sweep(&smq, 0, 100, 2, REQUEST_WRITE);
        assert_int_equal(smq.tally[TALLY_DISK_WRITTEN_PAGES], write_back ? 0 : 200);
        assert_int_equal(smq.tally[TALLY_UNCACHED_WRITES], 0);
        smq.idle_seconds = 1;
        sweep(&smq, 0, 1, 1, 0);
        assert_int_equal(smq.tally[TALLY_DISK_WRITTEN_PAGES], write_back ? 100 * CHUNK_PAGES : 0);
        miniature_smq.destroy(smq.cache);
    }
}

TEST(bcache_takes_every_miss_and_only_the_pages_asked_for)
{
    struct sweeper bcache = start(&miniature_bcache, 16 * MIB, false);

    sweep(&bcache, 0, 1000, 1, 0);
    assert_int_equal(bcache.tally[TALLY_FILLED_PAGES], 1000);
    sweep(&bcache, 0, 1000, 3, 0);
    assert_int_equal(bcache.tally[TALLY_MISSED_PAGES], 2000);
    assert_int_equal(bcache.tally[TALLY_MISSED_SEEKS], 1000);
    miniature_bcache.destroy(bcache.cache);
}

TEST(bcache_keeps_the_buckets_that_are_hit)
{
    struct sweeper bcache = start(&miniature_bcache, 16 * MIB, false);

    sweep(&bcache, 0, 64, CHUNK_PAGES, 0);
    for (uint64_t round = 1; round < 20; round++) {
        sweep(&bcache, 64 * round, 64, CHUNK_PAGES, 0);
        sweep(&bcache, 0, 64, CHUNK_PAGES, 0);
        assert_int_equal(bcache.tally[TALLY_MISSED_PAGES], 0);
    }
    sweep(&bcache, 64, 64, CHUNK_PAGES, 0);
    assert_int_equal(bcache.tally[TALLY_MISSED_PAGES], 64 * CHUNK_PAGES);
    miniature_bcache.destroy(bcache.cache);
}

/* Whole chunks of 16 GiB, the low ones far more often, at 200 a second. */
static struct request skewed_read(uint64_t *seed)
{
    uint64_t chunk = (uint64_t)(262144 * pow(random_fraction(seed), 4));

    return (struct request){.first_page = chunk * CHUNK_PAGES, .pages = CHUNK_PAGES};
}

TEST(a_sample_misses_as_the_whole_cache_does_within_its_memory)
{
    struct engine_config config = engine_default_config();
    struct miniatures *sampled;
    struct miniature_results results;
    struct sweeper whole[] = {start(&miniature_smq, 2 * GIB, false),
                              start(&miniature_bcache, 2 * GIB, false)};
    uint64_t seed = 1, compared = 0;

    config.memory_bytes = 12 * MIB;
    sampled = miniatures_new(&config, TIB);
    for (uint64_t i = 0; i < 150000; i++) {
        struct request read = skewed_read(&seed);

        miniatures_submit(sampled, &(struct request){.kind = REQUEST_TICK, .pages = 5 * i});
        miniatures_submit(sampled, &read);
        for (size_t j = 0; j < 2; j++)
            whole[j].policy->access(whole[j].cache,
                                    &(struct piece){read.first_page, read.pages, 0, i / 200, 0},
                                    whole[j].tally);
    }
    miniatures_snapshot(sampled, &results);
    for (size_t i = 0; i < results.count; i++) {
        const struct miniature_result *result = &results.list[i];
        struct sweeper *own = &whole[result->policy == &miniature_bcache];

        if (result->plan.size_bytes != 2 * GIB)
            continue;
        assert_true(result->plan.shift >= 3);
        assert_near((double)result->tallies[0][TALLY_MISSED_PAGES],
                    (double)own->tally[TALLY_MISSED_PAGES], 0.04 * (double)results.read_pages);
        own->policy->destroy(own->cache);
        compared++;
    }
    assert_int_equal(compared, 2);
    assert_true(miniatures_memory_bytes(sampled) <= config.memory_bytes);
    miniatures_free(sampled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smq_does_not_copy_what_is_touched_once),
        cmocka_unit_test(smq_copies_each_hot_chunk_once_and_whole),
        cmocka_unit_test(smq_copies_the_chunks_of_one_request_in_one_read),
        cmocka_unit_test(smq_turns_over_half_of_its_chunks_a_minute),
        cmocka_unit_test(smq_stalls_on_a_short_loop_as_linux_does),
        cmocka_unit_test(smq_writes_back_only_when_idle),
        cmocka_unit_test(bcache_takes_every_miss_and_only_the_pages_asked_for),
        cmocka_unit_test(bcache_keeps_the_buckets_that_are_hit),
        cmocka_unit_test(a_sample_misses_as_the_whole_cache_does_within_its_memory),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
