/* The keys and pools that devices are given. */
#include <stdlib.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "capture/roster.h"
#include "tests/unit/support/unit.h"

TEST(a_device_keeps_its_key_and_no_other_gets_it)
{
    struct roster *roster = xcalloc(1, sizeof(*roster));

    assert_int_equal(roster_enrol(roster, 1, 0x800, 0)->key, 0x800);
    assert_int_equal(roster_enrol(roster, 1, 0x810, 0)->key, 0x800);
    assert_int_equal(roster_enrol(roster, 3, 0x810, 0)->key, 0x810);

    uint64_t first = roster_enrol(roster, 5, 0x800, 0)->key;
    uint64_t second = roster_enrol(roster, 7, 0x800, 0)->key;

    assert_true(first != 0x800 && second != 0x800 && first != second);
    free(roster);
}

TEST(the_device_seen_longest_ago_makes_room)
{
    struct roster *roster = xcalloc(1, sizeof(*roster));

    for (uint32_t id = 1; id <= ROSTER_DEVICES; id++)
        roster_enrol(roster, id, id, id == 7 ? 1 : 2);
    roster_enrol(roster, 5000, 5000, 3);
    assert_int_equal(roster->device_count, ROSTER_DEVICES);
    assert_int_equal(roster_enrol(roster, 8, 6000, 3)->key, 8);
    assert_int_equal(roster_enrol(roster, 7, 6000, 3)->key, 6000);
    free(roster);
}

TEST(a_pool_gives_way_only_after_a_week)
{
    struct roster *roster = xcalloc(1, sizeof(*roster));
    const uint64_t week = (uint64_t)WEEK;

    assert_int_equal(roster_open_pool(roster, 2, 11, week), 0);
    assert_int_equal(roster_open_pool(roster, 2, 13, 0), 1);
    roster_enrol(roster, 13, 1, 0)->pool = 1;
    assert_int_equal(roster_room(roster, 2, week), 0);
    assert_int_equal(roster_room(roster, 2, week + 1), 1);
    assert_int_equal(roster_open_pool(roster, 2, 11, week + 1), 1);
    assert_int_not_equal(roster->pools[0].id, roster->pools[1].id);
    assert_int_equal(roster_enrol(roster, 13, 1, week + 1)->pool, NO_POOL);
    free(roster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_device_keeps_its_key_and_no_other_gets_it),
        cmocka_unit_test(the_device_seen_longest_ago_makes_room),
        cmocka_unit_test(a_pool_gives_way_only_after_a_week),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
