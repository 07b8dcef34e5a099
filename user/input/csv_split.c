/* Lines into fields. */
#include <ctype.h>

#include "input/csv.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define BLOCK_BYTES 32
_Static_assert(BLOCK_BYTES <= INPUT_PADDING, "a block may reach past the line");

/* A bit for each byte of a block. */
struct csv_marks {
    uint32_t separators;
    uint32_t awkward; /* blanks, quotes, and whatever is not ASCII */
};

static inline struct csv_marks mark_block(const char *text, char separator)
{
    struct csv_marks marks = {0};

#ifdef __SSE2__
    for (int at = 0; at < BLOCK_BYTES; at += 16) {
        __m128i bytes = _mm_loadu_si128((const void *)(text + at));

        marks.separators |=
            (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(separator))) << at;
        marks.awkward |= (uint32_t)_mm_movemask_epi8(_mm_cmplt_epi8(bytes, _mm_set1_epi8('"' + 1)))
                         << at;
    }
#else
    for (int at = 0; at < BLOCK_BYTES; at++) {
        marks.separators |= (uint32_t)(text[at] == separator) << at;
        marks.awkward |= (uint32_t)((signed char)text[at] <= '"') << at;
    }
#endif
    return marks;
}

/* The bits of a block that lie inside the line. */
static inline uint32_t inside(const char *block, const char *end)
{
    return end - block < BLOCK_BYTES ? (1U << (end - block)) - 1 : UINT32_MAX;
}

/* The usual line, with nothing to trim or unquote, a block at a time. False for any other. */
static inline bool split_plain(struct span line, char separator, struct csv_row *row)
{
    struct span *field = row->fields;
    char *start = line.text, *end = line.text + line.length;

    for (char *block = line.text; block < end; block += BLOCK_BYTES) {
        struct csv_marks marks = mark_block(block, separator);

        if (marks.awkward & ~marks.separators & inside(block, end))
            return false;
        for (uint32_t left = marks.separators & inside(block, end); left; left &= left - 1) {
            char *stop = block + __builtin_ctz(left);

            *field++ = (struct span){start, (size_t)(stop - start)};
            start = stop + 1;
        }
    }
    *field++ = (struct span){start, (size_t)(end - start)};
    row->count = (size_t)(field - row->fields);
    return true;
}

/* The same for words between runs of spaces. A word may end in a later block than it starts in. */
static inline bool split_plain_words(struct span line, struct csv_row *row)
{
    struct span *started = row->fields, *ended = row->fields;
    char *end = line.text + line.length;
    uint32_t carry = 0;

    for (char *block = line.text; block <= end; block += BLOCK_BYTES) {
        struct csv_marks marks = mark_block(block, ' ');
        uint32_t letters = ~marks.separators & inside(block, end), after = letters << 1 | carry;

        if (marks.awkward & letters)
            return false;
        for (uint32_t left = letters & ~after; left; left &= left - 1)
            started++->text = block + __builtin_ctz(left);
        for (uint32_t left = after & ~letters; left; left &= left - 1, ended++)
            ended->length = (size_t)(block + __builtin_ctz(left) - ended->text);
        carry = letters >> (BLOCK_BYTES - 1);
    }
    row->count = (size_t)(ended - row->fields);
    return true;
}

static bool separates(char c, char separator)
{
    return c == separator || (separator == ' ' && c == '\t');
}

/* The quote that closes the one at `open`, or NULL. */
static char *closing_quote(char *open, const char *end)
{
    for (char *at = open + 1; at < end; at++)
        if (*at == '"' && (++at == end || *at != '"'))
            return at - 1;
    return NULL;
}

static struct span unquote(char *open, const char *close)
{
    char *out = open + 1;

    for (const char *in = out; in < close; in += *in == '"' ? 2 : 1)
        *out++ = *in;
    return (struct span){open + 1, (size_t)(out - open - 1)};
}

/* Takes the field at *at, and leaves *at on its separator or on `end`. */
static struct span take_field(char **at, char *end, char separator)
{
    char *start = *at;

    while (start < end && is_blank(*start) && *start != separator)
        start++;

    char *close = start < end && *start == '"' ? closing_quote(start, end) : NULL;
    char *stop = close ? close + 1 : start;

    while (stop < end && !separates(*stop, separator))
        stop++;
    *at = stop;

    struct span field = span_trim((struct span){start, (size_t)(stop - start)});

    return close && field.text + field.length == close + 1 ? span_trim(unquote(start, close))
                                                           : field;
}

static __attribute__((noinline)) void split_any(struct span line, char separator,
                                                struct csv_row *row)
{
    char *at = line.text, *end = line.text + line.length;

    for (row->count = 0; row->count < CSV_MAX_FIELDS; at++) {
        while (separator == ' ' && at < end && is_blank(*at))
            at++;
        if (separator == ' ' && at == end)
            break;
        row->fields[row->count++] = take_field(&at, end, separator);
        if (at == end)
            break;
    }
}

void csv_split(struct span line, char separator, struct csv_row *row)
{
    if (line.length >= CSV_MAX_FIELDS ||
        !(separator == ' ' ? split_plain_words(line, row) : split_plain(line, separator, row)))
        split_any(line, separator, row);
}

char csv_guess_separator(struct span line)
{
    /* A comma comes last because it may also be a decimal mark. */
    static const char candidates[] = {';', '\t', '|', ','};
    size_t counts[sizeof(candidates)] = {0};
    bool quoted = false;

    line = span_trim(line);
    for (size_t at = 0; at < line.length; at++) {
        quoted ^= line.text[at] == '"';
        for (size_t i = 0; i < sizeof(candidates); i++)
            counts[i] += !quoted && line.text[at] == candidates[i];
    }
    for (size_t i = 0; i < sizeof(candidates); i++)
        if (counts[i] && 2 * counts[i] >= counts[sizeof(candidates) - 1])
            return candidates[i];
    return ' ';
}

/* A spreadsheet's errors start the same way, but stand in a row of data. */
static bool opens_comment(struct span field)
{
    return *field.text == '#' && !span_is(field, "#n/a|#div/0!|#value!|#ref!|#name?|#num!|#null!");
}

bool csv_row_is_blank(const struct csv_row *row)
{
    for (size_t i = 0; i < row->count; i++)
        if (row->fields[i].length)
            return i == 0 && opens_comment(row->fields[0]);
    return true;
}

static bool is_significant(char c)
{
    return isalnum((unsigned char)c) || (unsigned char)c >= 0x80;
}

static bool same_name(struct span field, const char *name, size_t length)
{
    for (size_t a = 0, b = 0;; a++, b++) {
        while (a < field.length && !is_significant(field.text[a]))
            a++;
        while (b < length && !is_significant(name[b]))
            b++;
        if (a == field.length || b == length)
            return a == field.length && b == length;
        if (tolower((unsigned char)field.text[a]) != tolower((unsigned char)name[b]))
            return false;
    }
}

bool csv_is_named(struct span field, const char *names)
{
    while (*names) {
        size_t length = strcspn(names, "|");

        if (same_name(field, names, length))
            return true;
        names += length + (names[length] == '|');
    }
    return false;
}
