#include "config/option_parsers.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/money.h"
#include "base/number.h"
#include "input/text.h"
#include "stream/request.h"

#define MOST_COUNT 1e9
#define MOST_RATE 1e12

int word_index(const char *text, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (strcasecmp(text, words[i]) == 0)
            return i;
    return -1;
}

int option_flag(const char *text, void *target, struct error *err)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1", NULL};
    int index = word_index(text ? text : "yes", words);

    if (index < 0)
        return error_set(err, "\"%s\" is neither yes nor no", text);
    *(bool *)target = index % 2;
    return 0;
}

int option_text(const char *text, void *target, struct error *err)
{
    (void)err;
    *(const char **)target = text;
    return 0;
}

int option_append(const char *text, void *target, struct error *err)
{
    struct word_list *list = target;

    (void)err;
    list->words = xreallocarray(list->words, list->count + 1, sizeof(char *));
    list->words[list->count++] = (char *)text;
    return 0;
}

int option_number(const char *text, void *target, struct error *err)
{
    return parse_number(text, target, err);
}

int option_whole(const char *text, void *target, struct error *err)
{
    double value;

    if (parse_number(text, &value, err) || value != floor(value) || value > 0x1p53)
        return error_set(err, "\"%s\" is not a whole number from 0 to 2^53", text);
    *(uint64_t *)target = (uint64_t)value;
    return 0;
}

int option_size(const char *text, void *target, struct error *err)
{
    return parse_size(text, target, err);
}

int option_duration(const char *text, void *target, struct error *err)
{
    double *seconds = target;

    if (parse_duration(text, seconds, err))
        return -1;
    return *seconds > 0 ? 0 : error_set(err, "the time must be above zero");
}
int option_positive(const char *text, void *target, struct error *err)
{
    if (parse_number(text, target, err))
        return -1;
    return *(double *)target > 0 ? 0 : error_set(err, "the number must be above zero");
}

int option_block_size(const char *text, void *target, struct error *err)
{
    if (option_size(text, target, err))
        return -1;
    return *(uint64_t *)target ? 0 : error_set(err, "a block size must be above zero");
}

int option_sizes(const char *text, void *target, struct error *err)
{
    struct size_list *list = target;
    char *copy = xstrdup(text), *rest = copy;
    int status = 0;

    while (rest && status == 0) {
        list->sizes = xreallocarray(list->sizes, list->count + 1, sizeof(*list->sizes));
        status = parse_size(strsep(&rest, ","), &list->sizes[list->count++], err);
    }
    free(copy);
    return status;
}

int option_count(const char *text, void *target, struct error *err)
{
    double *count = target;

    if (refuse_two_way(text, err))
        return -1;
    if (parse_number(text, count, err) || *count < 1 || *count > MOST_COUNT ||
        *count != floor(*count))
        return error_set(err, "\"%s\" is not a whole number of 1 or more", text);
    return 0;
}

int option_share(const char *text, void *target, struct error *err)
{
    return parse_share(text, 1, target, err);
}

/* A size under a page is most likely a number that lost its unit. */
int option_capacity(const char *text, void *target, struct error *err)
{
    if (parse_size(text, target, err))
        return -1;
    if (*(uint64_t *)target < PAGE_BYTES)
        return error_set(err, "\"%s\" is less than a page; write a size like 16G", text);
    return 0;
}

int option_capacity_or_zero(const char *text, void *target, struct error *err)
{
    if (parse_size(text, target, err))
        return -1;
    return *(uint64_t *)target ? option_capacity(text, target, err) : 0;
}

int option_cache_block(const char *text, void *target, struct error *err)
{
    uint64_t *bytes = target;

    if (parse_size(text, bytes, err))
        return -1;
    if (*bytes < PAGE_BYTES || *bytes > 64 * MIB || (*bytes & (*bytes - 1)))
        return error_set(err, "\"%s\" is not a power of two from 4K to 64M", text);
    return 0;
}

/* Copies a value in C's spelling, without any "/s" at its end. */
static int without_per_second(const char *text, char number[VALUE_SIZE], struct error *err)
{
    if (normalise_number(text, number, VALUE_SIZE, err))
        return -1;

    char *unit = strcasestr(number, "/s");

    if (unit && span_is((struct span){unit, strlen(unit)}, "/s|/sec|/second"))
        *unit = '\0';
    return 0;
}

enum speed_unit {
    SPEED_UNKNOWN,
    SPEED_BYTES,
    SPEED_BITS,
    SPEED_UNCLEAR,
};

/* "Gb" is bits and "GB" is bytes, but "gb" shows only that its writer does not mind the case. */
static enum speed_unit speed_unit(char *unit, size_t prefix_length)
{
    struct span rest = {unit + prefix_length, strlen(unit + prefix_length)};

    if (span_is(rest, "bit|bits") || strcmp(rest.text, "bps") == 0)
        return SPEED_BITS;
    if (strcmp(rest.text, "b") == 0 && prefix_length == 1 && isupper((unsigned char)*unit))
        return SPEED_BITS;
    if (strcmp(rest.text, "b") == 0 && !(prefix_length == 2 && islower((unsigned char)*unit)))
        return SPEED_UNCLEAR;
    return span_is(rest, "|b|byte|bytes") || strcmp(rest.text, "Bps") == 0 ? SPEED_BYTES
                                                                           : SPEED_UNKNOWN;
}

int option_bandwidth(const char *text, void *target, struct error *err)
{
    static const char prefixes[] = "kmgtp";
    char number[VALUE_SIZE];
    double *bandwidth = target;

    if (without_per_second(text, number, err))
        return -1;

    char *unit = number + strlen(number);

    while (unit > number && isalpha((unsigned char)unit[-1]))
        unit--;

    const char *prefix = *unit ? strchr(prefixes, tolower((unsigned char)*unit)) : NULL;
    int power = prefix ? (int)(prefix - prefixes) + 1 : 0;
    bool binary = prefix && tolower((unsigned char)unit[1]) == 'i';
    enum speed_unit kind = speed_unit(unit, (size_t)(power > 0) + binary);

    if (binary && !unit[2])
        kind = SPEED_UNKNOWN;
    /* Data sheets write 3.500 MB/s for thousands. No drive does thousands of GB/s. */
    if (power < 3 && refuse_two_way(text, err))
        return -1;
    *unit = '\0';
    if (kind == SPEED_UNKNOWN || parse_number(number, bandwidth, err))
        *bandwidth = 0;
    *bandwidth = round(*bandwidth * (kind == SPEED_BITS ? pow(binary ? 1024 : 1000, power) / 8
                                                        : pow(1024, power)));
    if (*bandwidth < PAGE_BYTES || *bandwidth >= 0x1p62)
        return error_set(err, "\"%s\" is not a bandwidth; write one like 500MiB/s or 6Gbit/s",
                         text);
    if (kind == SPEED_UNCLEAR)
        log_warning("the bandwidth \"%s\" could be in bits or in bytes, and is taken as %s/s; "
                    "write it like 6Gbit/s or 500MiB/s",
                    text, format_size(*bandwidth).text);
    return 0;
}

int option_rate(const char *text, void *target, struct error *err)
{
    struct read_rate *rate = target;
    char number[VALUE_SIZE];

    *rate = (struct read_rate){.measured = strcasecmp(text, "measured") == 0};
    if (rate->measured)
        return 0;
    if (refuse_two_way(text, err) || without_per_second(text, number, err))
        return -1;
    if (parse_number(number, &rate->per_second, err) || rate->per_second == 0 ||
        rate->per_second > MOST_RATE)
        return error_set(err, "\"%s\" is not a rate; write pages read a second, or \"measured\"",
                         text);
    return 0;
}

int option_money(const char *text, void *target, struct error *err)
{
    return parse_money(text, target, err);
}

int option_price(const char *text, void *target, struct error *err)
{
    return parse_price(text, target, err);
}
