#include "trace/calendar.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "base/alloc.h"
#include "base/clock.h"

#define MONTHS 12

/* Takes a number of `least` to `most` digits. */
static bool take_number(const char **at, const char *end, int least, int most, int *value)
{
    int count = 0;

    for (*value = 0; *at < end && count < most && isdigit((unsigned char)**at); count++)
        *value = 10 * *value + (*(*at)++ - '0');
    return count >= least;
}

static bool take_mark(const char **at, const char *end, const char *marks)
{
    if (*at == end || !**at || !strchr(marks, **at))
        return false;
    ++*at;
    return true;
}

/* Without a date, 12:30 could be minutes and seconds, so the seconds are then needed. */
static bool take_clock(const char **at, const char *end, bool dated, double *seconds)
{
    int hour, minute, second = 0;
    double fraction = 0, scale = 1;

    if (!take_number(at, end, 1, 2, &hour) || !take_mark(at, end, ":") ||
        !take_number(at, end, 1, 2, &minute) ||
        (take_mark(at, end, ":") ? !take_number(at, end, 1, 2, &second) : !dated))
        return false;
    if (take_mark(at, end, ".,"))
        for (; *at < end && isdigit((unsigned char)**at); ++*at)
            fraction += (**at - '0') * (scale /= 10);

    struct span half = span_trim((struct span){(char *)*at, (size_t)(end - *at)});

    if (half.length && span_is(half, "am|pm")) {
        hour = hour % 12 + (span_is(half, "pm") ? 12 : 0);
        *at = end;
    }
    *seconds = 3600.0 * hour + 60.0 * minute + second + fraction;
    return hour < 24 && minute < 60 && second <= 61;
}

bool calendar_clock(struct calendar *calendar, struct span text, double *seconds)
{
    const char *at = text.text, *end = at + text.length;
    double clock;

    if (!take_clock(&at, end, false, &clock) || at != end)
        return false;
    /* A row may also come a little late, from just before a midnight that has passed. */
    if (clock < calendar->last_clock - DAY / 2)
        calendar->midnights++;
    else if (calendar->midnights > 0 && clock > calendar->last_clock + DAY - 60)
        calendar->midnights--;
    calendar->last_clock = clock;
    *seconds = clock + calendar->midnights * DAY;
    return true;
}

/* The forms in which the day cannot be taken for the month. */
static const char *take_plain_date(const char *text, double *seconds)
{
    static const char *const forms[] = {"%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y",
                                        "%d %b %Y", "%d-%b-%Y", "%b %d, %Y"};

    for (size_t i = 0; i < ARRAY_LENGTH(forms); i++) {
        struct tm date = {0};
        const char *rest = strptime(text, forms[i], &date);

        if (rest && date.tm_year >= 0) { /* a year of two digits could be a day */
            *seconds = (double)timegm(&date);
            return rest;
        }
    }
    return NULL;
}

static bool take_numeric_date(const char **at, const char *end, struct numeric_date *date)
{
    return take_number(at, end, 1, 2, &date->first) && take_mark(at, end, "/-") &&
           take_number(at, end, 1, 2, &date->second) && take_mark(at, end, "/-") &&
           take_number(at, end, 4, 4, &date->year) && date->year >= 1900 && date->first >= 1 &&
           date->second >= 1 && date->first <= 31 && date->second <= 31 &&
           (date->first <= MONTHS || date->second <= MONTHS);
}

static double midnight_of(struct numeric_date date, enum date_order order)
{
    struct tm parts = {.tm_year = date.year - 1900,
                       .tm_mon = (order == MONTH_FIRST ? date.first : date.second) - 1,
                       .tm_mday = order == MONTH_FIRST ? date.second : date.first};

    return (double)timegm(&parts);
}

static double since_opening(const struct calendar *calendar, struct numeric_date date,
                            enum date_order order)
{
    return midnight_of(date, order) - midnight_of(calendar->opening, order);
}

/*
 * While the order is unknown, times count from the opening date read day first, and
 * calendar_finish() moves them. The shorter step to a new date is assumed until one shows more.
 */
static int place_date(struct calendar *calendar, struct numeric_date date, double *seconds)
{
    enum date_order shown = date.first > MONTHS    ? DAY_FIRST
                            : date.second > MONTHS ? MONTH_FIRST
                                                   : calendar->order;

    if (calendar->order && shown != calendar->order)
        return -1;
    calendar->order = shown;
    if (!shown && !calendar->opening.year)
        calendar->opening = date;
    if (!calendar->opening.year) {
        *seconds = midnight_of(date, shown);
        return 0;
    }

    double by_day = since_opening(calendar, date, DAY_FIRST);
    double by_month = since_opening(calendar, date, MONTH_FIRST);

    if (!shown && !calendar->assumed && by_day != by_month)
        calendar->assumed = fabs(by_day) < fabs(by_month) ? DAY_FIRST : MONTH_FIRST;
    *seconds = midnight_of(calendar->opening, DAY_FIRST) +
               ((shown ? shown : calendar->assumed) == MONTH_FIRST ? by_month : by_day);
    return 0;
}

/* What may follow a date: nothing, or a time and perhaps a zone. */
static bool take_time_of_day(const char *at, const char *end, double *seconds)
{
    struct tm zone = {0};

    *seconds = 0;
    if (at == end)
        return true;
    if (isdigit((unsigned char)*at))
        return false;
    at += 1 + strspn(at + 1, " ");
    if (!take_clock(&at, end, true, seconds) || (at < end && strptime(at, " %z", &zone) != end))
        return false;
    *seconds -= (double)zone.tm_gmtoff;
    return true;
}

int calendar_read(struct calendar *calendar, struct span field, double *seconds, struct error *err)
{
    struct numeric_date date;
    char text[64];
    double clock;

    if (calendar_clock(calendar, field, seconds))
        return 1;
    snprintf(text, sizeof(text), "%.*s", SPAN_SHOWN(field));

    const char *at = text, *end = text + strlen(text);
    bool numeric = take_numeric_date(&at, end, &date);

    if (!numeric)
        at = take_plain_date(text, seconds);
    if (!at || !take_time_of_day(at, end, &clock))
        return 0;
    if (numeric && place_date(calendar, date, seconds))
        return error_set(err, "time \"%s\" does not have the %s first, as the other dates do", text,
                         calendar->order == DAY_FIRST ? "day" : "month");
    *seconds += clock;
    return 1;
}

bool calendar_finish(const struct calendar *calendar, double *earliest, double *latest)
{
    if (!calendar->opening.year || *earliest > *latest)
        return true;
    if (calendar->assumed && calendar->assumed != calendar->order)
        return false;

    /* If it was all one day, the duration is sure, but the date is not. */
    double shift = calendar->order || calendar->opening.first == calendar->opening.second
                       ? midnight_of(calendar->opening, calendar->order) -
                             midnight_of(calendar->opening, DAY_FIRST)
                       : -*earliest;

    *earliest += shift;
    *latest += shift;
    return true;
}
