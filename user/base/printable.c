#include "base/printable.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

static bool is_printable(uint32_t code)
{
    bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    bool layout = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    bool invalid = (code >= 0xd800 && code <= 0xdfff) || code > 0x10ffff;

    return !control && !layout && !invalid;
}

/* The length of the printable character at `text`, or 0. */
static size_t character_length(const unsigned char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (text[0] < 0x80)
        return is_printable(text[0]) ? 1 : 0;
    if (text[0] < 0xc0 || text[0] >= 0xf8)
        return 0;

    size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
    uint32_t code = text[0] & (0x7fU >> length);

    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    return code >= smallest[length] && is_printable(code) ? length : 0;
}

char *make_printable(char *text)
{
    for (char *at = text; *at;) {
        size_t length = character_length((const unsigned char *)at);

        if (length)
            at += length;
        else
            *at++ = '?';
    }
    return text;
}

char *copy_printable(char *out, size_t size, const char *text)
{
    snprintf(out, size, "%s", text);
    return make_printable(out);
}
