/*
 * What ZFS's module tells. tests/fixtures/zfs has the answers of OpenZFS 2.3.2, and the expected
 * values are what `zpool list -vp` and `zfs get -p` printed at the time, of this pool:
 *
 *     zpool create tank raidz1 d0 d1 d2 mirror d3 d4 special d5 log d6 spare d7 cache d8
 *     zfs create -o recordsize=16K -o secondarycache=metadata tank/db
 */
#include <stdlib.h>
#include <zlib.h>

#include "base/alloc.h"
#include "base/units.h"
#include "capture/arcstats.h"
#include "capture/nvlist.h"
#include "capture/zpool.h"
#include "tests/unit/support/scratch_folder.h"
#include "tests/unit/support/unit.h"

#define FIXTURES "tests/fixtures/zfs/"

static char *fixture(const char *path, size_t *size)
{
    gzFile file = gzopen(path, "rb");
    char *bytes = xcalloc(1, MIB);

    assert_non_null(file);
    *size = (size_t)gzread(file, bytes, MIB - 1);
    gzclose(file);
    return bytes;
}

static json_t *answer_in(const char *path)
{
    size_t size;
    char *bytes = fixture(path, &size);
    json_t *answer = nvlist_unpack(bytes, size);

    assert_non_null(answer);
    free(bytes);
    return answer;
}

TEST(a_pool_has_its_data_disks_and_its_cache_device)
{
    json_t *answer = answer_in(FIXTURES "pool-2.3.gz");
    struct zpool zpool = zpool_describe(answer);

    assert_int_equal(zpool.guid, UINT64_C(3925595375221734873));
    assert_int_equal(zpool.disk_count, 5);
    assert_string_equal(zpool.disks[0], "/dev/mapper/d0");
    assert_string_equal(zpool.disks[4], "/dev/mapper/d4");
    assert_int_equal(zpool.parallelism, 1 + 2);
    assert_int_equal(zpool.width, 2);
    assert_near((double)zpool.size_bytes, 268435456.0 * 2 / 3 + 83886080, 1e6);
    assert_true(zpool.redundant && zpool.has_special);
    assert_string_equal(zpool.cache_device, "/dev/mapper/d8");
    assert_int_equal(zpool.cache_bytes, 73728 + 97439744);
    zpool_free(&zpool);
    json_decref(answer);
}

TEST(a_dataset_has_its_properties_or_else_the_defaults)
{
    json_t *answer = answer_in(FIXTURES "dataset-2.3.gz");
    struct zfs_dataset dataset = dataset_describe(answer), usual = dataset_describe(NULL);

    assert_int_equal(dataset.id, 96);
    assert_int_equal(dataset.record_bytes, 16 * KIB);
    assert_int_equal(dataset.stored_bytes, 6539264);
    assert_int_equal(dataset.compression, 132);
    assert_true(dataset.skips_l2arc && !dataset.skips_arc);
    assert_true(usual.record_bytes == 128 * KIB && usual.compression == 100);
    assert_null(zfs_ask_of_pool(-1, "tank"));
    json_decref(answer);
}

TEST(a_damaged_answer_does_no_harm)
{
    size_t size;
    char *bytes = fixture(FIXTURES "pool-2.3.gz", &size);
    uint64_t seed = 1;

    for (size_t cut = 0; cut < size; cut += 997)
        assert_null(nvlist_unpack(bytes, cut));
    for (int round = 0; round < 200; round++) {
        char *copy = memcpy(xcalloc(1, size), bytes, size);

        for (int i = 0; i < 20; i++)
            copy[random_below(&seed, size)] = (char)random_next(&seed);

        json_t *answer = nvlist_unpack(copy, size);
        struct zpool zpool = zpool_describe(answer);

        assert_true(zpool.disk_count <= 7);
        zpool_free(&zpool);
        json_decref(answer);
        free(copy);
    }
    free(bytes);
}

TEST(arcstats_are_read_by_whole_names)
{
    char *text = get_file(FIXTURES "arcstats-2.3", NULL);
    struct arcstats stats = arcstats_parse(text);

    assert_int_equal(stats.size_bytes, 9227464);
    assert_int_equal(stats.data_bytes, 6148096);
    assert_int_equal(stats.least_bytes, 32 * MIB);
    assert_int_equal(stats.most_bytes, 634391040);
    assert_int_equal(stats.spared_bytes, 62301312);
    assert_false(stats.old_policy || stats.ran_short);
    free(text);

    stats = arcstats_parse("name type data\n"
                           "demand_data_misses 4 1\nprefetch_data_misses 4 20\n"
                           "demand_metadata_misses 4 300\nprefetch_metadata_misses 4 4000\n"
                           "p 4 5\nc_max 4 9\nmemory_indirect_count 4 2\n");
    assert_true(stats.data_misses == 21 && stats.metadata_misses == 4300);
    assert_true(stats.old_policy && stats.ran_short);
    assert_int_equal(arcstats_parse("").most_bytes, 0);
}

TEST(the_arc_reaches_its_limit_or_the_end_of_the_free_ram)
{
    struct arcstats stats = {
        .size_bytes = 3 * GIB, .least_bytes = GIB, .most_bytes = 8 * GIB, .spared_bytes = GIB};

    assert_int_equal(arc_reach_bytes(&stats, 20 * GIB), 8 * GIB);
    assert_int_equal(arc_reach_bytes(&stats, 3 * GIB), 5 * GIB);
    assert_int_equal(arc_reach_bytes(&stats, 0), 3 * GIB);
}

TEST(the_feed_is_boosted_until_ram_runs_short)
{
    struct arcstats stats = {.size_bytes = 3 * GIB, .data_bytes = 2 * GIB, .most_bytes = 8 * GIB};
    struct arc_settings settings = {0};

    put_file("l2arc_write_max", "8388608\n", 8);
    put_file("l2arc_write_boost", "4194304\n", 8);
    put_file("l2arc_headroom", "2\n", 2);
    put_file("l2arc_headroom_boost", "200\n", 4);
    arc_settings_find(&settings, &stats, 0, ".");
    assert_int_equal(settings.values[ARC_FEED_BYTES], 12 * MIB);
    assert_int_equal(settings.values[ARC_OVERHEAD_BYTES], GIB);
    assert_true(settings.values[ARC_FEED_NEWEST] && !settings.values[ARC_DIRECT_BYPASSES]);
    stats.ran_short = true;
    arc_settings_find(&settings, &stats, 0, ".");
    assert_int_equal(settings.values[ARC_FEED_BYTES], 8 * MIB);
    assert_int_equal(settings.values[ARC_FEED_SCAN_BYTES], 32 * MIB);
    assert_false(settings.values[ARC_FEED_NEWEST]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pool_has_its_data_disks_and_its_cache_device),
        cmocka_unit_test(a_dataset_has_its_properties_or_else_the_defaults),
        cmocka_unit_test(a_damaged_answer_does_no_harm),
        cmocka_unit_test(arcstats_are_read_by_whole_names),
        cmocka_unit_test(the_arc_reaches_its_limit_or_the_end_of_the_free_ram),
        TEST_IN_FOLDER(the_feed_is_boosted_until_ram_runs_short),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
