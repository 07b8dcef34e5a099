#include "config/number_marks.h"

#include <stdio.h>
#include <string.h>

#include "base/money.h"
#include "input/text.h"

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
    if (has_key(setting, "device|volume|kind"))
        return;
    note_number(marks, setting->value);
    if (has_key(setting, "price") && price_size(setting->value))
        note_number(marks, price_size(setting->value));
}

/* Whether it would be absurd as thousands, as 1.500 ms, 1.920 TB and 4.125/GiB would. */
static bool thousands_are_absurd(const struct setting *setting, const char *number, bool amount)
{
    const char *unit = skip_spaces(number + strspn(number, "0123456789.,"));

    if (amount)
        return has_key(setting, "price") && price_is_per_small_size(setting->value);
    if (has_key(setting, "latency"))
        return *unit && strchr("mMsShH", *unit);
    if (has_key(setting, "bandwidth"))
        return *unit && strchr("gGtT", *unit);
    return has_key(setting, "policy_gap") || (*unit && strchr("tTpP", *unit));
}

/* Respells the number at `number`, which lies in the setting's value. */
static void settle_number(const struct number_marks *marks, const char *file,
                          const struct setting *setting, size_t size, char *number, bool amount)
{
    char mark = two_way_mark(number), sure = 0, rest[VALUE_SIZE];

    if (!mark || strlen(number) >= sizeof(rest) ||
        (mark == '.' && thousands_are_absurd(setting, number, amount)))
        return;
    if (marks->point != marks->comma)
        sure = marks->point ? '.' : ',';

    int length = (int)strspn(number, "0123456789.,");
    bool decimal = !sure || sure == mark;
    struct short_text taken = decimal ? spelled_as_decimal(number) : spelled_as_thousands(number);
    struct short_text other = decimal ? spelled_as_thousands(number) : spelled_as_decimal(number);

    if (!sure) {
        /* A time or a size may well have three decimals, so its point is taken for one. */
        if (mark == '.' && !amount &&
            has_key(setting, "latency|price|step|owned|max_size|reserved"))
            log_warning("%s:%u: %s: %.*s is taken as %s; if it means %s, write that", file,
                        setting->line, setting->key, length, number, taken.text, other.text);
        return;
    }
    if (!decimal && thousands_are_absurd(setting, number, amount))
        return;
    log_notice("%s:%u: %s: %.*s is taken as %s and not %s, since the file has decimal %s", file,
               setting->line, setting->key, length, number, taken.text, other.text,
               sure == '.' ? "points" : "commas");
    snprintf(rest, sizeof(rest), "%s", number + length);
    snprintf(number, size - (size_t)(number - setting->value), "%s%s", taken.text, rest);
}

void number_marks_settle(const struct number_marks *marks, const char *file,
                         const struct setting *setting, char *out, size_t size)
{
    struct setting copy = {setting->key, out, setting->line};

    snprintf(out, size, "%s", setting->value);
    if (has_key(setting, "device|volume|kind"))
        return;

    const char *per = has_key(setting, "price") ? price_size(out) : NULL;

    if (per)
        settle_number(marks, file, &copy, size, (char *)first_number(per), false);
    settle_number(marks, file, &copy, size, (char *)first_number(out),
                  has_key(setting, "price|budget|fixed_cost|startup_cost"));
}
