#include "tests/unit/support/unit.h"

#include <stdio.h>

#include "base/alloc.h"
#include "config/config.h"

#define RAM "[tier ram]\nprice = 4/GiB\nlatency = 100ns\n"
#define SSD "[tier ssd]\nprice = 0.1/GiB\nlatency = 100us\n"
#define HDD "[tier hdd]\n"

static int parse(struct config *config, const char *text, struct error *err)
{
    return config_parse(config, "c.conf", text, strlen(text), err);
}

TEST(reads_tiers_in_order)
{
    struct config config;
    struct error err;

    assert_int_equal(parse(&config,
                           "    [Tier \"my ram\"] ; first\n    Price = $60 per 16G\n"
                           "    latency: 0,1 us # fast\n    step = 16G\n    slots = 4\n\n" SSD
                           "block-size = 64K\nbandwidth = 2 GiB/s\n" HDD,
                           &err),
                     0);
    assert_int_equal(config.tier_count, 3);
    assert_string_equal(config.tiers[0].name, "my ram");
    assert_string_equal(config.currency, "$");
    assert_near(config.tiers[0].price_per_byte * GIB, 3.75, 1e-12);
    assert_near(config.tiers[0].latency_seconds, 1e-7, 1e-18);
    assert_int_equal(config.tiers[0].max_bytes, 64 * GIB);
    assert_true(config.tiers[0].kind->is_ram && !config.tiers[1].kind->is_ram && !config.built_in);
    assert_int_equal(config.tiers[1].block_size, 64 * KIB);
    assert_ptr_equal(config.tiers[1].kind, &cache_lru);
    assert_near(config.tiers[1].bandwidth, 2.0 * GIB, 0);
    assert_near(config.tiers[2].latency_seconds, 0, 0);
    config_free(&config);
}

TEST(a_slow_first_tier_is_not_the_page_cache)
{
    struct config config;
    struct error err;

    assert_int_equal(parse(&config, SSD HDD, &err), 0);
    assert_false(config.tiers[0].kind->is_ram);
    config_free(&config);
}

TEST(hands_over_the_run_section)
{
    struct config config;
    struct error err;

    assert_int_equal(parse(&config, "[run]\npath = /a\n\nState-Dir = /b#c\npath = /d", &err), 0);
    assert_true(config.built_in);
    assert_int_equal(config.run_setting_count, 3);
    assert_string_equal(config.run_settings[1].key, "state_dir");
    assert_string_equal(config.run_settings[1].value, "/b#c");
    assert_int_equal(config.run_settings[1].line, 4);
    config_free(&config);
}

TEST(names_the_line_and_the_cause)
{
    static const char *const cases[][2] = {
        {RAM "prise = 4\n" HDD, "c.conf:4: unknown key \"prise\""},
        {RAM "price = 5/GiB\n" HDD, "c.conf:4: price is set twice"},
        {RAM "nonsense\n" HDD, "c.conf:4: \"nonsense\" is not a setting"},
        {RAM "step =\n" HDD, "c.conf:4: step has no value"},
        {RAM "step = 16\n" HDD, "c.conf:4: step: \"16\" is less than a page"},
        {RAM "block_size = 12K\n" HDD, "not a power of two"},
        {RAM "slots = 2\n" HDD, "c.conf:1: tier ram: slots needs step"},
        {RAM "kind = bcache\npage_cache = yes\n" HDD, "it is the page cache"},
        {RAM "owned = 8G\nmax_size = 4G\n" HDD, "owned is above its limit"},
        {RAM SSD "kind = lvmcache\nblock_size = 16K\n" HDD, "32 KiB or more"},
        {RAM SSD "kind = lvmcache\n", "the last tier is the backing store"},
        {RAM SSD "device = -rf\n" HDD, "not a full path"},
        {RAM HDD "volume = --help/x\n", "may not start with '-'"},
        {RAM HDD "latency = 0\n", "must be above zero"},
        {RAM HDD "latency = 8\n", "c.conf:5: latency: \"8\" is not a time"},
        {RAM RAM HDD, "c.conf:4: there is already a tier"},
        {RAM, "only one tier"},
        {"[tier ram]\nlatency = 1ns\n" HDD, "it has no price"},
        {"[tier ram]\nprice = 4\n", "does not say per what"},
        {"[tier ram]\nprice = -4/GiB\n", "negative"},
        {"[tier ram]\nprice = 4/B\n", "absurd"},
        {"[tier ram]\nprice = 1e-30/GiB\n", "absurd"},
        {"[tier ram]\nprice = nan/GiB\n", "not an amount"},
        {"[tier a]\nprice = $4/GiB\n[tier b]\nprice = €1/GiB\n", "c.conf:4: price: this is in €"},
        {"[tier ram\n", "must end in ']'"},
        {"[tier]\n", "has no name"},
        {"[teir ram]\n", "unknown section"},
        {"[run]\npath = /a\n[oops]\n", "c.conf:3: unknown section"},
        {"price = 4/GiB\n", "above every section"},
        {"just words\n", "c.conf:1: this is not a configuration"},
        {"[tier 1]\n[tier 2]\n[tier 3]\n[tier 4]\n[tier 5]\n[tier 6]\n[tier 7]\n[tier 8]\n[tier 9]",
         "more than 8 tiers"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct config config;
        struct error err = {0};

        assert_int_equal(parse(&config, cases[i][0], &err), -1);
        assert_contains(err.text, cases[i][1]);
    }
}

TEST(refuses_a_long_setting_but_not_a_long_comment)
{
    char text[4096];
    struct config config;
    struct error err;

    snprintf(text, sizeof(text), "[run]\npath = /%0500d\n", 0);
    assert_int_equal(parse(&config, text, &err), -1);
    assert_contains(err.text, "c.conf:2: the line is longer");
    snprintf(text, sizeof(text), "# %03000d\n[run]\npath = /a ; %0500d\n", 0, 0);
    assert_int_equal(parse(&config, text, &err), 0);
    assert_string_equal(config.run_settings[0].value, "/a");
    config_free(&config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_tiers_in_order),
        cmocka_unit_test(a_slow_first_tier_is_not_the_page_cache),
        cmocka_unit_test(hands_over_the_run_section),
        cmocka_unit_test(names_the_line_and_the_cause),
        cmocka_unit_test(refuses_a_long_setting_but_not_a_long_comment),

    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
