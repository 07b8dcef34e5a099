#include "base/alloc.h"
#include "base/money.h"
#include "tests/unit/support/unit.h"

TEST(reads_money_as_people_write_it)
{
    static const struct {
        const char *text;
        double amount;
        const char *currency;
    } cases[] = {
        {"500", 500, ""},
        {"$1,200.50", 1200.5, "$"},
        {"1.200,50 €", 1200.5, "€"},
        {"eur 0,125", 0.125, "EUR"},
        {"1,000,000", 1e6, ""},
        {"R$ 12,5", 12.5, "R$"},
        {"1e-05", 1e-5, ""},
        {"30EUR", 30, "EUR"},
        {".5", 0.5, ""},
    };
    static const char *const refused[] = {"",   "$",     "1,234", "1,23,4", "1.2.3",  "5 k",
                                          "4G", "4 GiB", "0x10",  "inf",    "$5 EUR", "5 6"};
    struct error err;
    struct money money;

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        assert_int_equal(parse_money(cases[i].text, &money, &err), 0);
        assert_near(money.amount, cases[i].amount, 0);
        assert_string_equal(money.currency, cases[i].currency);
    }
    for (size_t i = 0; i < ARRAY_LENGTH(refused); i++)
        if (parse_money(refused[i], &money, &err) == 0)
            fail_msg("\"%s\" was read as %g", refused[i], money.amount);
}

TEST(writes_money_and_shares)
{
    assert_string_equal(format_money(1234.4, "$").text, "$1,234");
    assert_string_equal(format_money(0.25, "EUR").text, "0.25 EUR");
    assert_string_equal(format_money(0.0523, "").text, "0.05");
    assert_string_equal(format_money(0.000015, "$").text, "<$0.01");
    assert_string_equal(format_percent(1.0 / 3).text, "33.3%");
    assert_string_equal(format_percent(0.9996).text, "99.96%");
    assert_string_equal(format_percent(12.5).text, "1,250%");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_money_as_people_write_it),
        cmocka_unit_test(writes_money_and_shares),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
