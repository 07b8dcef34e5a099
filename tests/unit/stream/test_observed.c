/* The device's speed, from what was observed of it. */
#include "stream/observed.h"
#include "tests/unit/support/unit.h"

TEST(latency_and_bandwidth_are_told_apart)
{
    /* 8 ms and 100 MB/s: 4,000 bytes take 8.04 ms, and a million take 18 ms. */
    struct observed disk = {.small_reads = {100, 400000, 804000000},
                            .large_reads = {100, 100000000, 1800000000}};

    assert_near(observed_latency_seconds(&disk), 8e-3, 1e-9);
    assert_near(observed_bandwidth(&disk), 1e8, 1);
    disk = (struct observed){.small_reads = {3, 12000, 24000000}};
    assert_near(observed_latency_seconds(&disk), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(latency_and_bandwidth_are_told_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
