#include "config/number_marks.h"

#include <stdio.h>
#include <string.h>

#include "base/money.h"
#include "input/text.h"

/* Their values are names, whatever digits they hold. */
#define TEXT_KEYS "device|cache_device|mirror_device|volume|backup|kind"

static bool has_key(const struct setting *setting, const char *keys)
{
    return span_is((struct span){setting->key, strlen(setting->key)}, keys);
}

/* The first number in the text, with any currency before it passed over. */
static const char *first_number(const char *text)
{
    return text + strcspn(text, "0123456789.,");
}

static void note_number(struct number_marks *marks, const char *text)
{
    char mark = sure_decimal_mark(first_number(text));

    marks->point |= mark == '.';
    marks->comma |= mark == ',';
}

void number_marks_note(struct number_marks *marks, const struct setting *setting)
{
    if (has_key(setting, TEXT_KEYS))
        return;
    note_number(marks, setting->value);
    if (has_key(setting, "price") && price_size(setting->value))
        note_number(marks, price_size(setting->value));
}

/* Whether it would be absurd as thousands, as 1.500 ms and 1.920 TB would. Money never is. */
static bool thousands_are_absurd(const struct setting *setting, const char *number, bool amount)
{
    const char *unit = skip_spaces(number + strspn(number, "0123456789.,"));

    if (amount)
        return false;
    if (has_key(setting, "latency"))
        return *unit && strchr("mMsShH", *unit);
    if (has_key(setting, "bandwidth"))
        return *unit && strchr("gGtT", *unit);
    return has_key(setting, "policy_gap|horizon") || (*unit && strchr("tTpP", *unit));
}

/* Respells the number at `number`, which lies in the setting's value. */
static int settle_number(const struct number_marks *marks, const struct setting *setting,
                         size_t size, char *number, bool amount, struct error *err)
{
    char mark = two_way_mark(number), rest[VALUE_SIZE];
    bool absurd = thousands_are_absurd(setting, number, amount);
    bool decimal = marks->point == (mark == '.');

    if (!mark || strlen(number) >= sizeof(rest) || (mark == '.' && absurd))
        return 0;
    if (marks->point == marks->comma || (!decimal && absurd)) {
        refuse_two_way(number, err);
        return error_context(err, "%s", setting->key);
    }

    int length = (int)strspn(number, "0123456789.,");
    struct short_text taken = decimal ? spelled_as_decimal(number) : spelled_as_thousands(number);
    struct short_text other = decimal ? spelled_as_thousands(number) : spelled_as_decimal(number);

    /* Money seldom has three decimals, so that reading is the likelier one to be wrong. */
    (decimal && amount ? log_warning : log_notice)(
        "%s:%u: %s: %.*s is taken as %s and not %s, since the file has decimal %s", marks->file,
        setting->line, setting->key, length, number, taken.text, other.text,
        marks->point ? "points" : "commas");
    snprintf(rest, sizeof(rest), "%s", number + length);
    snprintf(number, size - (size_t)(number - setting->value), "%s%s", taken.text, rest);
    return 0;
}

int number_marks_settle(const struct number_marks *marks, const struct setting *setting, char *out,
                        size_t size, struct error *err)
{
    struct setting copy = {setting->key, out, setting->line};

    snprintf(out, size, "%s", setting->value);
    if (has_key(setting, TEXT_KEYS))
        return 0;

    const char *per = has_key(setting, "price") ? price_size(out) : NULL;

    if (per && settle_number(marks, &copy, size, (char *)first_number(per), false, err))
        return -1;
    return settle_number(marks, &copy, size, (char *)first_number(out),
                         has_key(setting, "price|budget|fixed_cost|startup_cost"), err);
}
