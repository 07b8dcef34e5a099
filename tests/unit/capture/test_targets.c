/* The mount table, the watch table, and the warnings about what is not seen. */
#include <stdio.h>
#include <stdlib.h>

#include "base/units.h"
#include "capture/targets.h"
#include "tests/unit/support/scratch_folder.h"
#include "tests/unit/support/unit.h"

static const char mount_text[] =
    "20 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
    "21 20 0:20 / /proc rw - proc proc rw\n"
    "22 20 8:17 / /srv/old/inner rw - xfs /dev/sdb1 rw\n"
    "23 20 0:40 /@data /srv/old rw shared:2 master:1 - btrfs /dev/sdc rw,subvolid=256\n"
    "24 20 0:41 / /srv/my\\040files rw - nfs4 server:/files rw\n"
    "25 20 0:42 / /tank rw - zfs tank rw\n"
    "26 20 259:0 / /pmem rw - ext4 /dev/pmem0 rw,dax=always\n"
    "27 20 0:43 / /merged rw - overlay overlay rw,lowerdir=/a\\134:b:/c,upperdir=/u,workdir=/w\n"
    "not a mount\n";

static struct mount_table example_table(void)
{
    struct mount_table table;
    struct error err;

    put_file("mountinfo", mount_text, strlen(mount_text));
    assert_int_equal(mounts_read(&table, "mountinfo", &err), 0);
    return table;
}

TEST(a_path_is_held_by_the_mount_that_a_lookup_reaches)
{
    static const struct {
        const char *path;
        unsigned id;
        enum mount_kind kind;
    } cases[] = {
        {"/srv/older", 20, MOUNT_DISK},       {"/proc/1", 21, MOUNT_PSEUDO},
        {"/srv/old/inner/x", 23, MOUNT_DISK}, {"/srv/my files", 24, MOUNT_REMOTE},
        {"/tank/x", 25, MOUNT_ZFS},           {"/pmem", 26, MOUNT_MEMORY},
        {"/merged/x", 27, MOUNT_OVERLAY},
    };
    struct mount_table table = example_table();
    struct error err;

    assert_int_equal(table.count, 8);
    for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
        assert_int_equal(mounts_holder(&table, cases[i].path)->id, cases[i].id);
        assert_int_equal(mounts_holder(&table, cases[i].path)->kind, cases[i].kind);
    }
    assert_int_equal(targets_check_mount(&table, mounts_holder(&table, "/tank"), &err), 0);
    assert_int_equal(targets_check_mount(&table, mounts_holder(&table, "/pmem"), &err), -1);
    assert_contains(err.text, "in memory");
    mounts_free(&table);
}

static void list_layer(void *stream, const char *directory)
{
    fprintf(stream, "[%s]", directory);
}

TEST(an_overlay_lists_its_layers_from_the_top)
{
    struct mount_table table = example_table();
    char text[64];
    FILE *stream = fmemopen(text, sizeof(text), "w");

    mount_layers(mounts_holder(&table, "/merged"), list_layer, stream);
    fclose(stream);
    assert_string_equal(text, "[/u][/a:b][/c]");
    mounts_free(&table);
}

/* The search that the BPF programs make. */
static uint32_t flags_in(const __u64 *table, uint32_t device)
{
    for (uint32_t probe = 0; probe < WATCH_PROBES; probe++) {
        __u64 entry = table[(WATCH_HOME(device) + probe) % WATCH_SLOTS];

        if (!entry || entry >> 32 == device)
            return (uint32_t)entry;
    }
    return 0;
}

TEST(the_watch_table_outlasts_far_more_devices_than_it_has_slots)
{
    static __u64 table[WATCH_SLOTS];

    for (uint32_t first = 100; first < 20 * WATCH_SLOTS; first += 100) {
        struct watch_list list = {0};

        watch_list_add(&list, 7, WATCH_TRAFFIC);
        watch_list_add(&list, 7, WATCH_TIMING);
        for (uint32_t device = first; device < first + 100; device++)
            watch_list_add(&list, device, WATCH_FILES);
        assert_int_equal(watch_list_install(&list, table, (struct watch_detail[WATCH_SLOTS]){0}),
                         0);
        assert_int_equal(flags_in(table, 7), WATCH_TRAFFIC | WATCH_TIMING);
        for (uint32_t device = first - 90; device < first + 100; device++)
            assert_int_equal(flags_in(table, device), device >= first ? WATCH_FILES : 0);
        free(list.watches);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(a_path_is_held_by_the_mount_that_a_lookup_reaches),
        TEST_IN_FOLDER(an_overlay_lists_its_layers_from_the_top),
        cmocka_unit_test(the_watch_table_outlasts_far_more_devices_than_it_has_slots),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
