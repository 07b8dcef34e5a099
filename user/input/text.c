#include "input/text.h"

#include <ctype.h>
#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/units.h"
#include "input/byte_source.h"

#define SNIFF_BYTES 512
#define UTF8_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

static bool starts_with(const char *text, size_t length, const char *prefix, size_t prefix_length)
{
    return length >= prefix_length && memcmp(text, prefix, prefix_length) == 0;
}

/* Text without a mark: mostly ASCII, and no control characters, as binary numbers would have. */
static bool looks_like_utf16(const struct input *input, bool big_endian)
{
    const unsigned char *bytes = (const unsigned char *)input->next;
    size_t size = input_available(input), units = (size < SNIFF_BYTES ? size : SNIFF_BYTES) / 2;
    size_t ascii = 0;

    for (size_t i = 0; i < units; i++) {
        unsigned unit = (unsigned)bytes[2 * i + !big_endian] << 8 | bytes[2 * i + big_endian];

        if (unit < ' ' && !isspace((int)unit))
            return false;
        ascii += unit < 0x7f;
    }
    return 2 * ascii > units;
}

int text_begin(struct input *input, struct error *err)
{
    static const struct {
        const char *mark;
        unsigned width;
        bool big_endian;
    } wide[] = {{"\xff\xfe\0\0", 4, false},
                {"\0\0\xfe\xff", 4, true},
                {"\xff\xfe", 2, false},
                {"\xfe\xff", 2, true}};

    if (input_fill(input, SNIFF_BYTES, err))
        return -1;
    for (size_t i = 0; i < ARRAY_LENGTH(wide) && !input->encoding; i++) {
        if (starts_with(input->next, input_available(input), wide[i].mark, wide[i].width) ||
            (wide[i].width == 2 && looks_like_utf16(input, wide[i].big_endian))) {
            input->encoding = wide[i].width == 2 ? "UTF-16" : "UTF-32";
            input->source =
                source_from_wide_text(input_detach(input), wide[i].width, wide[i].big_endian);
        }
    }
    if (input_fill(input, SNIFF_BYTES, err))
        return -1;
    while (starts_with(input->next, input_available(input), UTF8_MARK, 3))
        input->next += 3;
    return 0;
}

/* The first CR or LF, or `end`, where input_fill() has put a NUL. Looks at eight bytes at once. */
static char *find_line_end(char *at, const char *end)
{
    const uint64_t ones = UINT64_MAX / 255;

    for (;;) {
        uint64_t word;

        memcpy(&word, at, sizeof(word));
        word = le64toh(word);

        uint64_t controls = (word - ones * ('\r' + 1)) & ~word & ones << 7;

        if (!controls) {
            at += sizeof(word);
            continue;
        }
        at += (unsigned)__builtin_ctzll(controls) / 8;
        if (*at == '\n' || *at == '\r' || at == end)
            return at;
        at++;
    }
}

/* Reads on until the line, and the LF that may follow its CR, are buffered. */
static __attribute__((noinline)) char *buffer_line(struct input *input, struct error *err)
{
    for (size_t searched = 0;;) {
        char *stop = find_line_end(input->next + searched, input->end);

        searched = (size_t)(stop - input->next);
        if (searched > TEXT_MAX_LINE) {
            error_set(err, "%s:%" PRIu64 ": the line is longer than the limit of %s", input->name,
                      input->line + 1, format_size(TEXT_MAX_LINE).text);
            return NULL;
        }
        if (input->ended || stop + 1 < input->end || *stop == '\n')
            return stop;
        if (input_fill(input, input_available(input) + 1, err))
            return NULL;
    }
}

int text_line(struct input *input, struct span *line, struct error *err)
{
    char *stop = find_line_end(input->next, input->end);

    if (stop + 1 >= input->end || stop - input->next > TEXT_MAX_LINE) {
        stop = buffer_line(input, err);
        if (!stop)
            return -1;
        if (input->next == input->end)
            return 0;
    }
    *line = (struct span){input->next, (size_t)(stop - input->next)};
    input->next = stop + (stop < input->end) + (stop[0] == '\r' && stop[1] == '\n');
    input->line++;
    if (starts_with(line->text, line->length, UTF8_MARK, 3)) /* where files were joined */
        *line = (struct span){line->text + 3, line->length - 3};
    return 1;
}

/* The length of the UTF-8 character at the start of a string, or 0 if there is none. */
static size_t utf8_length(const unsigned char *text)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};

    if (*text < 0x80)
        return 1;
    if (*text < 0xc0 || *text > 0xf4)
        return 0;

    size_t length = 2U + (*text >= 0xe0) + (*text >= 0xf0);
    uint32_t code = *text & 0x7fU >> length;

    for (size_t i = 1; i < length; i++) {
        if (text[i] >> 6 != 2)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    return code < smallest[length] || code > 0x10ffff || code >> 11 == 0xd800 >> 11 ? 0 : length;
}

static bool is_utf8(const char *text)
{
    size_t length = 1;

    for (; *text && length; text += length)
        length = utf8_length((const unsigned char *)text);
    return length;
}

static char *from_windows_1252(char *text, size_t length)
{
    static const uint16_t unlike_latin1[32] = u"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
    char *converted = xcalloc(length + 1, 3), *out = converted;

    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)text[i];

        out = put_utf8(out, byte >> 5 == 4 ? unlike_latin1[byte - 0x80] : byte);
    }
    free(text);
    return converted;
}

static void unify_line_ends(char *text)
{
    char *out = strchr(text, '\r');

    if (!out)
        return;
    for (const char *in = out; *in; in++) {
        if (*in != '\r')
            *out++ = *in;
        else if (in[1] != '\n')
            *out++ = '\n';
    }
    *out = '\0';
}

static char *read_bytes(struct input *input, size_t limit, size_t *length, struct error *err)
{
    char *text = NULL;

    for (*length = 0; input_fill(input, INPUT_MAX_FILL, err) == 0; input->next = input->end) {
        size_t more = input_available(input);

        if (memchr(input->next, '\0', more)) {
            error_set(err, "%s: this is not a text file, or it is damaged", input->name);
            break;
        }
        if (more > limit - *length) {
            error_set(err, "%s: the file is larger than the limit of %s; is it the right one?",
                      input->name, format_size((double)limit).text);
            break;
        }
        text = xreallocarray(text, *length + more + 1, 1);
        memcpy(text + *length, input->next, more);
        *length += more;
        text[*length] = '\0';
        if (input->ended)
            return text;
    }
    free(text);
    return NULL;
}

char *text_read_all(struct input *input, size_t limit, size_t *length, struct error *err)
{
    size_t size;
    char *text = text_begin(input, err) ? NULL : read_bytes(input, limit, &size, err);

    if (!text)
        return NULL;
    if (!is_utf8(text)) {
        log_notice("%s: the text is not UTF-8, so it is read as Windows-1252", input->name);
        text = from_windows_1252(text, size);
    }
    unify_line_ends(text);
    if (length)
        *length = strlen(text);
    return text;
}

char *text_read_file(const char *path, size_t limit, size_t *length, struct error *err)
{
    struct input *input = input_open(path, err);
    char *text = input ? text_read_all(input, limit, length, err) : NULL;

    input_close(input);
    return text;
}

static size_t blank_length(const char *text, size_t length, bool at_end)
{
    if (length >= 1 && is_blank(text[at_end ? length - 1 : 0]))
        return 1;
    return length >= 2 && memcmp(text + (at_end ? length - 2 : 0), NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
}

struct span span_trim(struct span span)
{
    size_t blank;

    while ((blank = blank_length(span.text, span.length, false)))
        span = (struct span){span.text + blank, span.length - blank};
    while ((blank = blank_length(span.text, span.length, true)))
        span.length -= blank;
    return span;
}

bool span_is(struct span span, const char *words)
{
    for (;;) {
        size_t length = strcspn(words, "|");

        if (length == span.length && strncasecmp(span.text, words, length) == 0)
            return true;
        if (!words[length])
            return false;
        words += length + 1;
    }
}
