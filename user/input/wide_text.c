/* UTF-16 and UTF-32 to UTF-8. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "input/byte_source.h"

#define WIDE_BYTES (16 << 10)
#define REPLACEMENT_CHARACTER 0xfffd

struct wide_source {
    struct byte_source source;
    struct byte_source *inner;
    unsigned width;
    bool big_endian;
    size_t wide_size, narrow_size, narrow_used;
    unsigned char wide[WIDE_BYTES];
    char narrow[WIDE_BYTES / 2 * 3];
};

char *put_utf8(char *out, uint32_t code_point)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    int trailing = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);

    *out++ = (char)(leads[trailing] | code_point >> 6 * trailing);
    while (trailing--)
        *out++ = (char)(0x80 | (code_point >> 6 * trailing & 0x3f));
    return out;
}

static uint32_t unit_at(const struct wide_source *self, size_t at)
{
    uint32_t unit = 0;

    for (unsigned i = 0; i < self->width; i++)
        unit = unit << 8 | self->wide[at + (self->big_endian ? i : self->width - 1 - i)];
    return unit;
}

/* Converts the whole characters in `wide`, and keeps the rest. */
static void convert(struct wide_source *self)
{
    char *out = self->narrow;
    size_t at = 0;

    for (; at + self->width <= self->wide_size; at += self->width) {
        uint32_t code = unit_at(self, at);

        if (self->width == 2 && code >> 10 == 0xd800 >> 10) {
            if (at + 4 > self->wide_size)
                break;
            if (unit_at(self, at + 2) >> 10 == 0xdc00 >> 10) {
                at += 2;
                code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(self, at) & 0x3ff));
            }
        }
        if (code >> 11 == 0xd800 >> 11 || code > 0x10ffff)
            code = REPLACEMENT_CHARACTER;
        out = put_utf8(out, code);
    }
    self->wide_size -= at;
    memmove(self->wide, self->wide + at, self->wide_size);
    self->narrow_size = (size_t)(out - self->narrow);
    self->narrow_used = 0;
}

static ssize_t wide_read(struct byte_source *source, void *out, size_t size, struct error *err)
{
    struct wide_source *self = (struct wide_source *)source;

    while (self->narrow_used == self->narrow_size) {
        ssize_t got = self->inner->read(self->inner, self->wide + self->wide_size,
                                        WIDE_BYTES - self->wide_size, err);

        if (got == 0 && self->wide_size)
            return error_set(err, "the UTF-%u text is cut off inside a character; save it again",
                             8 * self->width);
        if (got <= 0)
            return got;
        self->wide_size += (size_t)got;
        convert(self);
    }
    if (size > self->narrow_size - self->narrow_used)
        size = self->narrow_size - self->narrow_used;
    memcpy(out, self->narrow + self->narrow_used, size);
    self->narrow_used += size;
    return (ssize_t)size;
}

static void wide_close(struct byte_source *source)
{
    struct wide_source *self = (struct wide_source *)source;

    self->inner->close(self->inner);
    free(self);
}

struct byte_source *source_from_wide_text(struct byte_source *inner, unsigned width,
                                          bool big_endian)
{
    struct wide_source *self = xcalloc(1, sizeof(*self));

    self->source = (struct byte_source){wide_read, wide_close};
    self->inner = inner;
    self->width = width;
    self->big_endian = big_endian;
    return &self->source;
}
