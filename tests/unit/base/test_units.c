/* Sizes, times and names, as they are read and shown. */
#include "base/alloc.h"
#include "base/printable.h"
#include "base/units.h"
#include "tests/unit/support/unit.h"

TEST(sizes_are_powers_of_1024_in_any_spelling)
{
    static const char *const spellings[] = {"1536M",   "1.5G",  "1.5g",
                                            "1.5 GiB", "1.5gb", "1610612736"};
    static const char *const wrong[] = {"", "G", "-1G", "4O96", "1Gi B", "0x10", "inf", "1e30"};
    struct error err;
    uint64_t bytes;

    for (size_t i = 0; i < ARRAY_LENGTH(spellings); i++) {
        assert_int_equal(parse_size(spellings[i], &bytes, &err), 0);
        assert_int_equal(bytes, 1610612736);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(wrong); i++) {
        assert_int_equal(parse_size(wrong[i], &bytes, &err), -1);
        assert_contains(err.text, wrong[i]);
    }
}

TEST(times_need_a_unit)
{
    static const char *const spellings[] = {"0.0625d", "1.5h",    "90m",
                                            "5400 s",  "5.4e6ms", "5.4e9us"};
    struct error err;
    double seconds;

    for (size_t i = 0; i < ARRAY_LENGTH(spellings); i++) {
        assert_int_equal(parse_duration(spellings[i], &seconds, &err), 0);
        assert_near(seconds, 5400, 1e-9);
    }
    assert_int_equal(parse_duration("8", &seconds, &err), -1);
    assert_contains(err.text, "ns, us, ms");
}

TEST(numbers_are_shown_in_three_digits)
{
    assert_string_equal(format_size(1536).text, "1.5 KiB");
    assert_string_equal(format_size(1000 * MIB).text, "1000 MiB");
    assert_string_equal(format_size(GIB - 1).text, "1 GiB");
    assert_string_equal(format_duration(0.008214).text, "8.21 ms");
    assert_string_equal(format_duration(5400).text, "1.5 h");
    assert_string_equal(format_count(49152).text, "49,152");
    assert_string_equal(format_count(-123456).text, "-123,456");
}

TEST(names_lose_their_control_characters_and_nothing_else)
{
    char out[32];

    assert_string_equal(copy_printable(out, sizeof(out), "données €"), "données €");
    assert_string_equal(copy_printable(out, sizeof(out), "a\033[2J\n\xc2\x9b\xff"), "a?[2J????");
    assert_string_equal(copy_printable(out, 3, "a€"), "a?");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_powers_of_1024_in_any_spelling),
        cmocka_unit_test(times_need_a_unit),
        cmocka_unit_test(numbers_are_shown_in_three_digits),
        cmocka_unit_test(names_lose_their_control_characters_and_nothing_else),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
