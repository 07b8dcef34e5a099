/* Values that read two ways: 1.500, Gb/s, and prices in GB. */
#include "tests/unit/support/unit.h"

#include <stdio.h>

#include "base/alloc.h"
#include "config/config.h"

#define COMMAS "price = 4,25/GiB\nlatency = 100ns\n"
#define POINTS "price = 4.25/GiB\nlatency = 100ns\n"
#define NEITHER "price = 4/GiB\nlatency = 100ns\n"
#define BOTH "price = 4.25/GiB\nlatency = 0,1us\n"

/* The RAM's keys come last, so that they must settle what stands above them. */
static int parse(struct config *config, const char *advice, const char *ram, const char *disk,
                 struct error *err)
{
    char text[512];

    snprintf(text, sizeof(text),
             "[advice]\n%s\n[tier ram]\n%s[tier hdd]\n%s\n[run]\nblock_sizes = 4096,8192\n", advice,
             ram, disk);
    return config_parse(config, "c.conf", text, strlen(text), err);
}

static struct config parsed(const char *advice, const char *ram, const char *disk)
{
    struct config config;
    struct error err;

    if (parse(&config, advice, ram, disk, &err))
        fail_msg("%s", err.text);
    config_free(&config);
    return config;
}

TEST(the_other_numbers_settle_a_lone_mark)
{
    assert_near(parsed("budget = 1.500 €", COMMAS, "").budget, 1500, 0);
    assert_near(parsed("budget = €1,500", COMMAS, "").budget, 1.5, 0);
    assert_near(parsed("budget = $1,500", POINTS, "").budget, 1500, 0);
    assert_near(parsed("budget = 12.125", POINTS, "").budget, 12.125, 0);
    assert_near(parsed("budget = 1.500", NEITHER, "fixed_cost = 1.000.000").budget, 1500, 0);
    assert_near(parsed("", POINTS, "price = $1.250/GiB").tiers[1].price_per_byte * GIB, 1.25,
                1e-12);
    assert_near(parsed("", COMMAS, "price = 1.250 HUF/GB").tiers[1].price_per_byte * GIB, 1250,
                1e-9);
    assert_int_equal(parsed("", POINTS, "owned = 1.500G").tiers[1].owned_bytes, 1536 * MIB);
    assert_near(parsed("rate = 20.000", COMMAS, "").rate.per_second, 20000, 0);
    assert_near(parsed("", COMMAS, "price = 1.299 €/8TB").tiers[1].price_per_byte * 8 * TIB, 1299,
                1e-9);
    assert_near(parsed("", COMMAS, "price = 96 per 1.920 GB").tiers[1].price_per_byte * GIB, 0.05,
                1e-12);
    assert_near(parsed("", COMMAS, "latency = 1.500 us").tiers[1].latency_seconds, 1.5e-3, 1e-15);
    assert_near(parsed("", COMMAS, "bandwidth = 1.200 MB/s").tiers[1].bandwidth, 1200.0 * MIB, 0);
}

TEST(what_reads_only_one_way_needs_no_other_numbers)
{
    static const char *const styles[] = {COMMAS, POINTS, NEITHER, BOTH};

    for (size_t i = 0; i < ARRAY_LENGTH(styles); i++) {
        const char *ram = styles[i];

        assert_near(parsed("budget = 1 500 €", ram, "").budget, 1500, 0);
        assert_near(parsed("budget = 1\u00a0500,250", ram, "").budget, 1500.25, 0);
        assert_near(parsed("", ram, "price = 0.125/TiB").tiers[1].price_per_byte * TIB, 0.125,
                    1e-12);
        assert_near(parsed("", ram, "latency = 8.125 ms").tiers[1].latency_seconds, 8.125e-3,
                    1e-15);
        assert_near(parsed("", ram, "bandwidth = 3.500 GB/s").tiers[1].bandwidth, 3.5 * GIB, 0);
        assert_int_equal(parsed("", ram, "owned = 1.500 TB").tiers[1].owned_bytes, 1536 * GIB);
    }
}

TEST(what_stays_ambiguous_is_refused)
{
    static const char *const cases[][4] = {
        {"budget = 1.500 €", NEITHER, "",
         "c.conf:2: budget: \"1.500\" is ambiguous; write 1500 or 1.5"},
        {"budget = 1.500", BOTH, "", "write 1500 or 1.5"},
        {"budget = 1,200", NEITHER, "", "write 1200 or 1.2"},
        {"rate = 20.000", NEITHER, "", "write 20000 or"},
        {"units = 1.000", NEITHER, "", "write 1000 or"},
        {"", NEITHER, "price = 1.299 €/8TB", "write 1299 or 1.2990"},
        {"", NEITHER, "price = 1.250/GB", "write 1250 or 1.25"},
        {"", NEITHER, "price = 96 per 1.920 GB", "write 1920 or 1.92"},
        {"", NEITHER, "owned = 1.500G", "owned: \"1.500\" is ambiguous"},
        {"", NEITHER, "latency = 1.500us", "write 1500 or 1.5"},
        {"", NEITHER, "bandwidth = 1.200 MB/s", "write 1200 or 1.2"},
        {"", POINTS, "latency = 1,500 ms", "write 1500 or 1.5"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct config config;
        struct error err = {0};

        assert_int_equal(parse(&config, cases[i][0], cases[i][1], cases[i][2], &err), -1);
        assert_contains(err.text, cases[i][3]);
    }
}

TEST(a_bandwidth_may_be_in_bits)
{
    static const struct {
        const char *text;
        double bytes;
    } cases[] = {{"6Gb/s", 750e6},
                 {"10Gbit/s", 1250e6},
                 {"10 GBit/sec", 1250e6},
                 {"100Mbps", 12.5e6},
                 {"2,5 gbps", 312.5e6},
                 {"8Gibit/s", GIB},
                 {"6GB/s", 6.0 * GIB},
                 {"2G", 2.0 * GIB},
                 {"2gib/s", 2.0 * GIB},
                 {"500MBps", 500.0 * MIB},
                 {"500 MByte/s", 500.0 * MIB},
                 {"500mb/s", 500.0 * MIB},
                 {"1e9", 1e9},
                 {"8192 B/s", 8192}};
    static const char *const refused[] = {"6GBPS", "10GbE", "6Gi", "Gb/s", "6Gb/h", "1Kb/s"};
    struct error err;
    double bytes;

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        assert_int_equal(option_bandwidth(cases[i].text, &bytes, &err), 0);
        assert_near(bytes, cases[i].bytes, 0);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(refused); i++) {
        assert_int_equal(option_bandwidth(refused[i], &bytes, &err), -1);
        assert_contains(err.text, "500MiB/s or 6Gbit/s");
    }
}

TEST(a_price_in_gb_or_tb_notes_the_size_taken)
{
    struct config config = parsed("", "price = 4/GB\nlatency = 1ns\n", "price = 80 per 2 TB");

    assert_int_equal(config.tiers[0].unclear_price_bytes, GIB);
    assert_string_equal(config.tiers[0].unclear_price_size, "GB");
    assert_int_equal(config.tiers[1].unclear_price_bytes, 2 * TIB);
    assert_string_equal(config.tiers[1].unclear_price_size, "2 TB");
    config = parsed("", NEITHER, "price = 60/16G");
    assert_int_equal(config.tiers[0].unclear_price_bytes + config.tiers[1].unclear_price_bytes, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_other_numbers_settle_a_lone_mark),
        cmocka_unit_test(what_reads_only_one_way_needs_no_other_numbers),
        cmocka_unit_test(what_stays_ambiguous_is_refused),
        cmocka_unit_test(a_bandwidth_may_be_in_bits),
        cmocka_unit_test(a_price_in_gb_or_tb_notes_the_size_taken),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
