/* Fields of text and binary traces as numbers, a word at a time. Spans come from text_line(). */
#pragma once

#include <endian.h>

#include "input/csv.h"
#include "trace/calendar.h"

#define MINOR_BITS 20

static inline uint16_t load_le16(const char *bytes)
{
    uint16_t value;

    memcpy(&value, bytes, sizeof(value));
    return le16toh(value);
}

static inline uint32_t load_le32(const char *bytes)
{
    uint32_t value;

    memcpy(&value, bytes, sizeof(value));
    return le32toh(value);
}

static inline uint64_t load_le64(const char *bytes)
{
    uint64_t value;

    memcpy(&value, bytes, sizeof(value));
    return le64toh(value);
}

#define EVERY_BYTE(byte) (UINT64_MAX / 255 * (byte))

/* The value of one to eight digits. Sets bits in `faults` if they are not all digits. */
static inline uint64_t digits_in_word(const char *text, size_t length, uint64_t *faults)
{
    uint64_t digits = (load_le64(text) ^ EVERY_BYTE('0')) << (64 - 8 * length);

    *faults |= (digits | (digits + EVERY_BYTE(6))) & EVERY_BYTE(0xf0);
    digits = (digits * (10 << 8 | 1)) >> 8 & 0x00ff00ff00ff00ff;
    digits = (digits * (100 << 16 | 1)) >> 16 & 0x0000ffff0000ffff;
    return (digits * (UINT64_C(10000) << 32 | 1)) >> 32;
}

/* Whether the field is 1 to 19 digits and nothing else. */
static inline bool field_digits(struct span field, uint64_t *value)
{
    uint64_t faults = 0;

    if (field.length - 1 >= 19)
        return false;

    size_t at = (field.length - 1) % 8 + 1;
    uint64_t sum = digits_in_word(field.text, at, &faults);

    for (; at < field.length; at += 8)
        sum = sum * 100000000 + digits_in_word(field.text + at, 8, &faults);
    *value = sum;
    return !faults;
}

int field_whole_slowly(const char *name, struct span field, char separator, uint64_t *value,
                       struct error *err);

/* A whole number in any spelling that keeps every digit. `name` is for the message. */
static inline int field_whole(const char *name, struct span field, char separator, uint64_t *value,
                              struct error *err)
{
    return field_digits(field, value) ? 0 : field_whole_slowly(name, field, separator, value, err);
}

/*
 * A count of `unit` seconds, or a date such as 2024-01-31T12:00:00.25, in seconds. NAN if the field
 * is empty or a spreadsheet has rounded it, or if it is a count and `unit` is 0. Dates need a
 * calendar.
 */
int field_time(struct span field, char separator, double unit, struct calendar *calendar,
               double *seconds, struct error *err);

/* The first eight bytes of a field that is not empty, with zeros after a shorter one. */
static inline uint64_t field_word(struct span field)
{
    return load_le64(field.text) & UINT64_MAX >> (field.length < 8 ? 64 - 8 * field.length : 0);
}

/* Whether it is "major,minor". If so, gives the kernel's number for the device. */
static inline bool field_device(struct span field, uint64_t *device)
{
    size_t comma = 0;
    uint64_t major, minor;

    while (comma < field.length && field.text[comma] != ',')
        comma++;
    if (comma == field.length || !field_digits((struct span){field.text, comma}, &major) ||
        !field_digits((struct span){field.text + comma + 1, field.length - comma - 1}, &minor))
        return false;
    *device = major << MINOR_BITS | minor;
    return true;
}

/* A volume's number, or a hash of its name. */
uint64_t field_volume(struct span field);
/* A hash of a host's name in any letter case. */
uint64_t field_host(struct span field);
