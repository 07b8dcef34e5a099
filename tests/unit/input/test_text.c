/* The input layer: encodings, lines, fields and numbers. */
#include "tests/unit/support/unit.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "input/byte_source.h"
#include "trace/fields.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static struct error err;

static struct input *open_bytes(const char *bytes, size_t size)
{
    struct input *input = input_open_memory("file", bytes, size, &err);

    assert_non_null(input);
    return input;
}

/* Hands over one byte at a time, as the slowest of pipes would. */
struct trickle {
    struct byte_source source;
    struct byte_source *inner;
};

static ssize_t trickle_read(struct byte_source *source, void *out, size_t size,
                            struct error *failure)
{
    struct byte_source *inner = ((struct trickle *)source)->inner;

    return inner->read(inner, out, size ? 1 : 0, failure);
}

static void trickle_close(struct byte_source *source)
{
    struct byte_source *inner = ((struct trickle *)source)->inner;

    inner->close(inner);
    free(source);
}

static struct input *open_trickling(const char *bytes, size_t size)
{
    struct input *input = open_bytes(bytes, size);
    struct trickle *trickle = xcalloc(1, sizeof(*trickle));

    *trickle = (struct trickle){{trickle_read, trickle_close}, input_detach(input)};
    input->source = &trickle->source;
    return input;
}

/* With the padding that text_line() gives. */
static struct span padded(const char *text)
{
    static char buffer[1024 + INPUT_PADDING];

    memset(buffer, '7', sizeof(buffer));
    for (size_t i = 0; text[i]; i++)
        buffer[i] = text[i];
    return (struct span){buffer, strlen(text)};
}

TEST(every_encoding_gives_the_same_text)
{
    static const struct {
        const char *bytes;
        size_t size;
        const char *text;
    } cases[] = {
        {BYTES(""), ""},
        {BYTES("a\r\nb\rc\n\rd"), "a\nb\nc\n\nd"},
        {BYTES("\xef\xbb\xbfp=4€"), "p=4€"},
        {BYTES("\xff\xfep\0\xac\x20\r\0\n\0\x3d\xd8\x00\xde"), "p€\n\U0001f600"},
        {BYTES("\xfe\xff\0p\x20\xac\xd8\x3d\0x"), "p€\ufffdx"},
        {BYTES("p\0=\0\xac\x20"), "p=€"},
        {BYTES("\0p\0=\x20\xac"), "p=€"},
        {BYTES("\xff\xfe\0\0p\0\0\0\xac\x20\0\0"), "p€"},
        {BYTES("4\x80 \xa3 \xb5s \x9f"), "4€ £ µs Ÿ"},
    };

    for (size_t i = 0; i < 2 * ARRAY_LENGTH(cases); i++) {
        struct input *input =
            (i % 2 ? open_trickling : open_bytes)(cases[i / 2].bytes, cases[i / 2].size);
        size_t length;
        char *text = text_read_all(input, 100, &length, &err);

        assert_string_equal(text, cases[i / 2].text);
        assert_int_equal(length, strlen(cases[i / 2].text));
        free(text);
        input_close(input);
    }
}

TEST(what_is_not_a_small_text_is_refused)
{
    static const struct {
        const char *bytes;
        size_t size;
        const char *message;
    } cases[] = {
        {BYTES("ab\0\0cd"), "file: this is not a text file"},
        {BYTES("123456789"), "larger than the limit of 8 B"},
        {BYTES("\xff\xfep\0q"), "UTF-16 text is cut off"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct input *input = open_bytes(cases[i].bytes, cases[i].size);

        assert_null(text_read_all(input, 8, NULL, &err));
        assert_contains(err.text, cases[i].message);
        input_close(input);
    }
}

static void expect_numbered_lines(struct input *input, unsigned count)
{
    struct span line;
    char expected[16];

    assert_int_equal(text_begin(input, &err), 0);
    for (unsigned i = 1; i <= count; i++) {
        assert_int_equal(text_line(input, &line, &err), 1);
        assert_int_equal(input->line, i);
        assert_int_equal(line.length, sprintf(expected, "\t%u", i));
        assert_memory_equal(line.text, expected, line.length);
    }
    assert_int_equal(text_line(input, &line, &err), 0);
    input_close(input);
}

TEST(lines_do_not_depend_on_where_reads_end)
{
    static const char *const ends[] = {"\n", "\r\n", "\r"};
    char *text = xcalloc(50000, 10);
    size_t size = 0;

    for (unsigned i = 1; i <= 50000; i++)
        size += (size_t)sprintf(text + size, "\t%u%s", i, i < 50000 ? ends[i % 3] : "");
    expect_numbered_lines(open_bytes(text, size), 50000);
    expect_numbered_lines(open_trickling(text, size), 50000);
    free(text);
}

TEST(a_line_may_be_as_long_as_the_limit_and_no_longer)
{
    char *text = memset(xcalloc(3, TEXT_MAX_LINE), 'x', 3 * TEXT_MAX_LINE);
    struct span line;

    text[TEXT_MAX_LINE] = text[2 * TEXT_MAX_LINE + 2] = '\n';

    struct input *input = open_bytes(text, 3 * TEXT_MAX_LINE);

    assert_int_equal(text_line(input, &line, &err), 1);
    assert_int_equal(line.length, TEXT_MAX_LINE);
    assert_int_equal(text_line(input, &line, &err), -1);
    assert_string_equal(err.text, "file:2: the line is longer than the limit of 64 KiB");
    input_close(input);
    free(text);
}

TEST(lines_split_into_trimmed_and_unquoted_fields)
{
    static const char *const cases[][2] = {
        {"a,b,,d,", "<a><b><><d><>"},
        {"1,5;2,5;x", "<1,5><2,5><x>"},
        {"a b\t\tc", "<a b><><c>"},
        {"  a   b c ", "<a><b><c>"},
        {"a|b", "<a><b>"},
        {" a , \"b,c\" ,\"say \"\"hi\"\"\",\"\"", "<a><b,c><say \"hi\"><>"},
        {"\"a;b\",\u00a0c\u00a0", "<a;b><c>"},
        {"\"open,5\" disk,\"x", "<\"open,5\" disk><\"x>"},
        {"\"a b\" c", "<a b><c>"},
        {"0123456789012345678901234567890,,0123456789012345678901234567890,x",
         "<0123456789012345678901234567890><><0123456789012345678901234567890><x>"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct span line = padded(cases[i][0]);
        struct csv_row row;
        char found[256] = "";

        csv_split(line, csv_guess_separator(line), &row);
        for (size_t field = 0; field < row.count; field++)
            sprintf(found + strlen(found), "<%.*s>", SPAN_SHOWN(row.fields[field]));
        assert_string_equal(found, cases[i][1]);
    }
}

/* A leading no-break space changes no field, but takes a line off the fast path. */
TEST(the_fast_and_the_general_split_agree)
{
    uint64_t seed = 1;

    for (int trial = 0; trial < 4000; trial++) {
        char separator = trial % 2 ? ' ' : ',', text[120] = "\u00a0x";
        struct csv_row fast, general;

        for (size_t at = 3, length = 3 + random_below(&seed, 100); at < length; at++)
            text[at] = (char)(random_below(&seed, 3) ? 'x' : separator);

        struct span line = padded(text);

        csv_split(line, separator, &general);
        csv_split((struct span){line.text + 2, line.length - 2}, separator, &fast);
        assert_int_equal(fast.count, general.count);
        assert_memory_equal(fast.fields, general.fields, fast.count * sizeof(struct span));
    }
}

TEST(whole_numbers_are_exact_or_refused)
{
    static const struct {
        char separator;
        const char *text, *result;
    } cases[] = {
        {',', "18446744073709551615", "18446744073709551615"},
        {',', "18446744073709551616", "too large"},
        {',', "4,096", "4096"},
        {',', "64,000", "64000"},
        {',', "64.000", "64"},
        {',', "+1,234,567.00", "1234567"},
        {';', "1.234.567,0", "1234567"},
        {';', "4.096", "4096"},
        {';', "64,000", "64"},
        {';', "1\u202f234\u202f567", "1234567"},
        {';', "64.000", "ambiguous"},
        {'\t', "64,000", "ambiguous"},
        {',', "4.096000000000000000e+03", "4096"},
        {',', "9.05601E+09", "lost its last digits"},
        {',', "1.5", "not a whole number"},
        {',', "12,34,567", "not a number"},
        {',', "4O96", "size \"4O96\" is not a number"},
        {',', "-1", "of zero or more"},
        {',', "1e", "not a number"},
        {',', "", "size is missing"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        uint64_t value;
        char found[32];

        if (field_whole("size", padded(cases[i].text), cases[i].separator, &value, &err)) {
            assert_contains(err.text, cases[i].result);
            assert_true(*cases[i].result > '9');
        } else {
            sprintf(found, "%" PRIu64, value);
            assert_string_equal(found, cases[i].result);
        }
    }
}

TEST(digits_a_word_at_a_time_agree_with_the_c_library)
{
    uint64_t seed = 1, value;

    for (int trial = 0; trial < 20000; trial++) {
        char text[20] = "";
        size_t length = 1 + random_below(&seed, 19);

        for (size_t i = 0; i < length; i++)
            text[i] = (char)('0' + random_below(&seed, 10));
        if (trial % 2)
            text[random_below(&seed, length)] = (char)(1 + random_below(&seed, 255));

        bool valid = field_digits(padded(text), &value);

        assert_int_equal(valid, strspn(text, "0123456789") == length);
        assert_true(!valid || value == strtoull(text, NULL, 10));
    }
}

TEST(a_table_is_read_by_the_names_in_its_header)
{
    static const struct csv_column columns[] = {
        {"capacity_bytes|capacity", true}, {"miss_ratio", true}, {"block_size", false}};
    struct input *input = open_bytes(BYTES("Miss ratio, by capacity\n\n\"Miss Ratio\";CAPACITY\r\n"
                                           "0,25;1,5 KiB\n;\nmiss_ratio;capacity\n"
                                           "12,5 %;1.048.576\nx;1\n1;2;3"));
    struct csv_reader *reader = csv_open(input, columns, ARRAY_LENGTH(columns), &err);
    uint64_t bytes;
    double ratio;

    assert_false(csv_has(reader, 2));
    for (int row = 0; row < 2; row++) {
        assert_int_equal(csv_next(reader, &err), 1);
        assert_int_equal(csv_size(reader, 0, &bytes, &err), 0);
        assert_int_equal(csv_number(reader, 1, &ratio, &err), 0);
        assert_int_equal(bytes, row ? 1048576 : 1536);
        assert_near(ratio, row ? 0.125 : 0.25, 0);
    }
    assert_int_equal(csv_next(reader, &err), 1);
    assert_int_equal(csv_number(reader, 1, &ratio, &err), -1);
    assert_string_equal(err.text, "file:8: miss_ratio \"x\" is not a number");
    assert_int_equal(csv_next(reader, &err), 1);
    assert_int_equal(csv_number(reader, 1, &ratio, &err), -1);
    assert_contains(err.text, "more fields than the header");
    assert_int_equal(csv_next(reader, &err), 0);
    csv_close(reader);
    input_close(input);

    input = open_bytes(BYTES("capacity,hits\n1,2\n"));
    assert_null(csv_open(input, columns, ARRAY_LENGTH(columns), &err));
    assert_contains(err.text, "no header names the column \"miss_ratio\"");
    input_close(input);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(what_is_not_a_small_text_is_refused),
        cmocka_unit_test(lines_do_not_depend_on_where_reads_end),
        cmocka_unit_test(a_line_may_be_as_long_as_the_limit_and_no_longer),
        cmocka_unit_test(lines_split_into_trimmed_and_unquoted_fields),
        cmocka_unit_test(the_fast_and_the_general_split_agree),
        cmocka_unit_test(whole_numbers_are_exact_or_refused),
        cmocka_unit_test(digits_a_word_at_a_time_agree_with_the_c_library),
        cmocka_unit_test(a_table_is_read_by_the_names_in_its_header),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
