/* The ARC, the L2ARC and their miniatures follow the rules of docs/internals/zfs.md. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "policy/arc_miniatures.h"
#include "policy/arc_simulation.h"
#include "stream/sampling.h"
#include "tests/unit/support/unit.h"

#define RECORD (128 * KIB)
#define RECORD_PAGES (RECORD / PAGE_BYTES)
/* With 31/32 of this and 8 MiB over, the ARC holds 1,056 records. */
#define ARC_BYTES (128 * MIB)
#define HELD UINT64_C(1056)

struct zfs_trial {
    struct arc_simulation *simulation;
    struct arc_simulation_result result;
    uint64_t seconds;
    uint64_t tally[ARC_TALLY_COUNT]; /* of the last step */
};

static struct zfs_trial start(struct arc_simulation_config config)
{
    config.arc_bytes = ARC_BYTES;
    return (struct zfs_trial){.simulation = arc_simulation_new(&config)};
}

static void send(struct zfs_trial *trial, struct request request)
{
    struct request_sink sink = arc_simulation_sink(trial->simulation);
    struct error err;

    assert_int_equal(sink.deliver(sink.context, &request, 1, &err), 0);
}

/* Lets time pass, and sets the tally to what has happened since the last step. */
static void step(struct zfs_trial *trial, uint64_t seconds)
{
    struct arc_simulation_result before = trial->result;
    struct error err;

    send(trial, request_tick((double)(trial->seconds += seconds)));
    assert_int_equal(arc_simulation_finish(trial->simulation, &trial->result, &err), 0);
    for (size_t i = 0; i < ARC_TALLY_COUNT; i++)
        trial->tally[i] = trial->result.tally[i] - before.tally[i];
}

/* Uses whole records, one by one, within a second. Returns the records that the disks read. */
static uint64_t sweep(struct zfs_trial *trial, uint64_t first, uint64_t count, uint32_t flags)
{
    for (uint64_t record = first; record < first + count; record++)
        send(trial, (struct request){.first_page = (record + 1) * RECORD_PAGES,
                                     .pages = RECORD_PAGES,
                                     .flags = flags});
    step(trial, 1);
    return trial->tally[ARC_DISK_BYTES] / RECORD;
}

TEST(it_holds_as_many_records_as_fit_after_compression)
{
    for (uint64_t ratio = 1; ratio <= 2; ratio++) {
        for (uint64_t over = 0; over < 2; over++) {
            struct zfs_trial trial =
                start((struct arc_simulation_config){.compression = (double)ratio});

            sweep(&trial, 0, ratio * HELD + over, 0);
            assert_int_equal(trial.tally[ARC_DISK_BYTES], (ratio * HELD + over) * RECORD / ratio);
            sweep(&trial, 0, 1, 0);
            assert_int_equal(trial.tally[ARC_MISSES], over);
            arc_simulation_free(trial.simulation);
        }
    }
}

TEST(a_scan_leaves_what_was_used_twice)
{
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    sweep(&trial, 0, 400, 0);
    sweep(&trial, 0, 400, 0);
    sweep(&trial, 10000, 10 * HELD, 0);
    assert_int_equal(sweep(&trial, 0, 400, 0), 0);
    arc_simulation_free(trial.simulation);
}

TEST(a_second_use_at_once_does_not_count)
{
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    for (uint64_t i = 0; i < 800; i++)
        send(&trial, (struct request){.first_page = (i / 2 + 1) * RECORD_PAGES, .pages = 1});
    step(&trial, 1);
    sweep(&trial, 10000, 10 * HELD, 0);
    assert_int_equal(sweep(&trial, 0, 400, 0), 400);
    arc_simulation_free(trial.simulation);
}

TEST(ghost_hits_win_room_for_new_data)
{
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    sweep(&trial, 0, HELD, 0);
    sweep(&trial, 0, HELD, 0);
    for (int round = 0; round < 4; round++)
        sweep(&trial, 10000, 700, 0);
    assert_int_equal(sweep(&trial, 10000, 700, 0), 0);
    arc_simulation_free(trial.simulation);
}

TEST(a_miss_reads_the_whole_record_or_the_whole_of_a_small_file)
{
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    send(&trial, (struct request){.object = 1, .first_page = 40, .pages = 1});
    step(&trial, 1);
    assert_int_equal(trial.tally[ARC_DISK_BYTES], RECORD);
    send(&trial, (struct request){.object = 2, .pages = 3});
    send(&trial,
         (struct request){.object = 2, .first_page = 3, .pages = 2, .flags = REQUEST_SEQUENTIAL});
    step(&trial, 1);
    assert_int_equal(trial.tally[ARC_DISK_BYTES], 5 * PAGE_BYTES);
    send(&trial, (struct request){.object = 3, .pages = RECORD_PAGES + 1});
    step(&trial, 1);
    assert_int_equal(trial.tally[ARC_DISK_BYTES], 2 * RECORD);
    assert_int_equal(trial.tally[ARC_DISK_SEEKS], 1);
    arc_simulation_free(trial.simulation);
}

/* The flags are made as docs/internals/formats.md says. */
TEST(a_request_may_tell_its_file_s_length_and_compression)
{
    static const struct {
        uint32_t record_bits, code, length;
        uint64_t first_page, bytes;
    } cases[] = {
        {8, 1, 255, 0, MIB},               /* the head of a long file */
        {8, 1, 99, 0, 400 * KIB},          /* that of a short one */
        {5, 1, 9, 7, 40 * KIB},            /* the middle of a short one */
        {5, 65, 31, 64, 32 * KIB},         /* compressed to a quarter */
        {12, 33, 9, 0, 10 * 64 * KIB / 2}, /* ten 256ths of 16 MiB, compressed to half */
    };
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        send(&trial, (struct request){.object = i + 1,
                                      .first_page = cases[i].first_page,
                                      .pages = 1,
                                      .flags = (cases[i].record_bits + 1) << 4 |
                                               cases[i].code << 8 | cases[i].length << 16});
        step(&trial, 1);
        assert_int_equal(trial.tally[ARC_DISK_BYTES], cases[i].bytes);
    }
    assert_int_equal(compression_code(400), 65);
    arc_simulation_free(trial.simulation);
}

TEST(only_a_write_to_a_part_of_a_record_reads_it_first)
{
    struct zfs_trial trial = start((struct arc_simulation_config){0});

    assert_int_equal(sweep(&trial, 0, 10, REQUEST_WRITE), 0);
    assert_int_equal(sweep(&trial, 0, 10, 0), 0);
    send(&trial, (struct request){.first_page = 3205, .pages = 1, .flags = REQUEST_WRITE});
    step(&trial, 1);
    assert_int_equal(trial.tally[ARC_DISK_BYTES], RECORD);
    arc_simulation_free(trial.simulation);
}

TEST(direct_reads_leave_nothing_unless_zfs_caches_them)
{
    for (uint64_t bypasses = 0; bypasses < 2; bypasses++) {
        struct zfs_trial trial = start((struct arc_simulation_config){0});

        send(&trial, arc_setting_request(ARC_DIRECT_BYPASSES, 0, bypasses));
        sweep(&trial, 0, 10, REQUEST_DIRECT);
        assert_int_equal(sweep(&trial, 0, 10, REQUEST_DIRECT), 10 * bypasses);
        arc_simulation_free(trial.simulation);
    }
}

TEST(deleted_records_make_room)
{
    for (uint64_t deleted = 600; deleted <= 600000; deleted *= 1000) {
        struct zfs_trial trial = start((struct arc_simulation_config){0});

        sweep(&trial, 0, 1000, 0);
        send(&trial, (struct request){.first_page = 401 * RECORD_PAGES,
                                      .pages = deleted * RECORD_PAGES,
                                      .kind = REQUEST_DISCARD});
        sweep(&trial, 1000000, 600, 0);
        assert_int_equal(sweep(&trial, 0, 400, 0), 0);
        arc_simulation_free(trial.simulation);
    }
}

/* Reads so slowly that the L2ARC misses none of it. */
static void stroll(struct zfs_trial *trial, uint64_t first, uint64_t count)
{
    for (uint64_t done = 0; done < count; done += 10)
        sweep(trial, first + done, 10, 0);
    step(trial, 100);
}

TEST(the_l2arc_serves_what_the_arc_lost_and_takes_ram_for_it)
{
    struct zfs_trial trial = start((struct arc_simulation_config){.l2_bytes = GIB});

    stroll(&trial, 0, 4000);
    assert_int_equal(trial.result.tally[ARC_FED_BYTES], 4000 * RECORD);
    assert_near((double)trial.result.header_bytes, 96 * (4000 - (double)HELD), 96 * 4);
    assert_int_equal(sweep(&trial, 0, 2000, 0), 0);
    assert_int_equal(trial.tally[ARC_L2_BYTES], 2000 * RECORD);
    arc_simulation_free(trial.simulation);
}

TEST(the_l2arc_drops_the_oldest_even_if_it_is_hit)
{
    struct zfs_trial trial = start((struct arc_simulation_config){.l2_bytes = 512 * MIB});

    stroll(&trial, 0, 3000);
    assert_true(trial.result.warm_seconds == 0);
    assert_int_equal(sweep(&trial, 0, 100, 0), 0);
    stroll(&trial, 10000, 1500);
    assert_true(trial.result.warm_seconds > 0);
    assert_int_equal(sweep(&trial, 100, 100, 0), 100);
    arc_simulation_free(trial.simulation);
}

TEST(a_rewritten_record_loses_its_copy)
{
    struct zfs_trial trial = start((struct arc_simulation_config){.l2_bytes = 4 * GIB});

    stroll(&trial, 0, 100);
    sweep(&trial, 0, 50, REQUEST_WRITE);
    sweep(&trial, 10000, 2 * HELD, 0);
    assert_int_equal(sweep(&trial, 0, 100, 0), 50);
    arc_simulation_free(trial.simulation);
}

TEST(the_feed_is_five_passes_a_second_at_most)
{
    struct zfs_trial trial =
        start((struct arc_simulation_config){.l2_bytes = 4 * GIB, .feed_bytes = 2 * MIB});

    for (uint64_t second = 0; second < 20; second++)
        sweep(&trial, 1000 * second, 1000, 0);
    assert_int_equal(trial.result.tally[ARC_FED_BYTES], 2 * MIB * 5 * 20);
    arc_simulation_free(trial.simulation);
}

/* A record of 64 GiB in one of two pools, the low ones far more often, at 100 a second. */
static struct request skewed_read(uint64_t *seed)
{
    uint64_t record = (uint64_t)(524288 * pow(random_fraction(seed), 5));

    return (struct request){.object = record % 2,
                            .first_page = record / 2 * RECORD_PAGES,
                            .pages = RECORD_PAGES,
                            .pool = record % 2,
                            .flags = record_flags(RECORD)};
}

static struct arc_miniatures *start_miniatures(const struct engine_config *config)
{
    struct arc_miniatures *miniatures = arc_miniatures_new(config);
    struct request today = arc_setting_request(ARC_SIZE_BYTES, 0, GIB);

    arc_miniatures_submit(miniatures, &today);
    return miniatures;
}

/* The kernel leaves out what is not in the sample of 256 KiB blocks at `shift`. */
static void play(struct arc_miniatures *miniatures, uint64_t from, uint64_t to, unsigned shift)
{
    uint64_t seed = from;

    arc_miniatures_submit(miniatures, &(struct request){.kind = REQUEST_RATE, .pages = shift});
    for (uint64_t i = from; i < to; i++) {
        struct request read = skewed_read(&seed), tick = request_tick((double)i / 100);

        arc_miniatures_submit(miniatures, &tick);
        if (sample_holds(sample_address(read.object, read.first_page) >> 6, sample_salt(0, 6),
                         shift))
            arc_miniatures_submit(miniatures, &read);
    }
}

static struct arc_result result_of(const struct arc_miniatures *miniatures, uint64_t arc_bytes,
                                   uint64_t l2_bytes)
{
    struct arc_results sum, other;
    size_t i = 0;

    arc_miniatures_snapshot(miniatures, 0, &sum);
    arc_miniatures_snapshot(miniatures, 1, &other);
    arc_results_combine(&sum, &other, true);
    while (sum.list[i].arc_bytes != arc_bytes || sum.list[i].l2_bytes != l2_bytes)
        assert_true(++i < sum.count);
    return sum.list[i];
}

static double whole_disk_bytes(uint64_t arc_bytes, uint64_t l2_bytes, uint64_t reads)
{
    struct zfs_trial trial = {.simulation = arc_simulation_new(&(struct arc_simulation_config){
                                  .arc_bytes = arc_bytes, .l2_bytes = l2_bytes})};

    for (uint64_t i = 0, seed = 0; i < reads; i++) {
        send(&trial, request_tick((double)i / 100));
        send(&trial, skewed_read(&seed));
    }
    step(&trial, 0);
    arc_simulation_free(trial.simulation);
    return (double)trial.tally[ARC_DISK_BYTES];
}

TEST(a_sample_misses_as_the_whole_caches_do_within_its_memory)
{
    const uint64_t reads = 100000;
    const double with_ram = whole_disk_bytes(4 * GIB, 0, reads);
    const double with_l2 = whole_disk_bytes(GIB, 4 * GIB, reads);
    struct engine_config config = engine_default_config();

    config.memory_bytes = 4 * MIB;
    for (unsigned shift = 0; shift <= 6; shift += 6) {
        struct arc_miniatures *miniatures = start_miniatures(&config);

        play(miniatures, 0, reads, shift);
        assert_true(result_of(miniatures, 4 * GIB, 0).shift >= 4);
        assert_near((double)result_of(miniatures, 4 * GIB, 0).tally[ARC_DISK_BYTES], with_ram,
                    0.03 * (double)(reads * RECORD));
        assert_near((double)result_of(miniatures, 0, 4 * GIB).tally[ARC_DISK_BYTES], with_l2,
                    0.03 * (double)(reads * RECORD));
        assert_true(arc_miniatures_memory_bytes(miniatures) <= config.memory_bytes);
        arc_miniatures_free(miniatures);
    }
}

TEST(a_burst_pauses_a_miniature_and_a_lasting_flood_thins_it)
{
    struct engine_config config = engine_default_config();
    struct arc_miniatures *miniatures = start_miniatures(&config);

    play(miniatures, 0, 20000, 0);
    play(miniatures, 20000, 20300, 5);
    assert_true(result_of(miniatures, 0, 0).shift < 5 &&
                result_of(miniatures, 0, 0).paused_seconds);
    play(miniatures, 20300, 25000, 5);
    assert_int_equal(result_of(miniatures, 0, 0).shift, 5);
    play(miniatures, 25000, 30000, 7);
    assert_int_equal(result_of(miniatures, 0, 0).shift, 7);
    /* This one would be left with 16 records. */
    assert_int_equal(result_of(miniatures, 256 * MIB, 0).shift, 5);
    arc_miniatures_free(miniatures);
}

struct arc_buffer {
    char *bytes;
    size_t at;
    bool saving;
};

static int transfer(void *context, void *bytes, size_t size, struct error *err)
{
    struct arc_buffer *buffer = context;

    (void)err;
    memcpy(buffer->saving ? buffer->bytes + buffer->at : bytes,
           buffer->saving ? bytes : buffer->bytes + buffer->at, size);
    buffer->at += size;
    return 0;
}

TEST(saved_miniatures_carry_on_even_with_less_memory)
{
    struct engine_config config = engine_default_config();
    struct arc_miniatures *first = start_miniatures(&config);
    struct arc_buffer buffer = {xcalloc(16, MIB), 0, true};
    struct engine_stream stream = {transfer, &buffer};
    struct error err;

    play(first, 0, 30000, 0);
    assert_int_equal(arc_miniatures_save(first, &stream, &err), 0);
    play(first, 30000, 40000, 0);
    for (int smaller = 0; smaller < 2; smaller++) {
        config.memory_bytes = smaller ? 2 * MIB : config.memory_bytes;

        struct arc_miniatures *second = start_miniatures(&config);
        struct request now = request_tick(300);

        buffer = (struct arc_buffer){buffer.bytes, 0, false};
        arc_miniatures_submit(second, &now);
        assert_int_equal(arc_miniatures_load(second, &stream, &err), 0);
        play(second, 30000, 40000, 0);
        for (uint64_t l2_bytes = 0; l2_bytes <= 2 * GIB; l2_bytes += 2 * GIB) {
            double expected = (double)result_of(first, 0, l2_bytes).tally[ARC_DISK_BYTES];

            assert_near((double)result_of(second, 0, l2_bytes).tally[ARC_DISK_BYTES], expected,
                        (smaller ? 0.03 : 0.002) * expected);
        }
        assert_true(arc_miniatures_memory_bytes(second) <= config.memory_bytes);
        arc_miniatures_free(second);
    }
    arc_miniatures_free(first);
    free(buffer.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_as_many_records_as_fit_after_compression),
        cmocka_unit_test(a_scan_leaves_what_was_used_twice),
        cmocka_unit_test(a_second_use_at_once_does_not_count),
        cmocka_unit_test(ghost_hits_win_room_for_new_data),
        cmocka_unit_test(a_miss_reads_the_whole_record_or_the_whole_of_a_small_file),
        cmocka_unit_test(a_request_may_tell_its_file_s_length_and_compression),
        cmocka_unit_test(only_a_write_to_a_part_of_a_record_reads_it_first),
        cmocka_unit_test(direct_reads_leave_nothing_unless_zfs_caches_them),
        cmocka_unit_test(deleted_records_make_room),
        cmocka_unit_test(the_l2arc_serves_what_the_arc_lost_and_takes_ram_for_it),
        cmocka_unit_test(the_l2arc_drops_the_oldest_even_if_it_is_hit),
        cmocka_unit_test(a_rewritten_record_loses_its_copy),
        cmocka_unit_test(the_feed_is_five_passes_a_second_at_most),
        cmocka_unit_test(a_sample_misses_as_the_whole_caches_do_within_its_memory),
        cmocka_unit_test(a_burst_pauses_a_miniature_and_a_lasting_flood_thins_it),
        cmocka_unit_test(saved_miniatures_carry_on_even_with_less_memory),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
