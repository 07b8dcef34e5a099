#include "output/text/layout.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/printable.h"

static bool locale_is_utf8(void)
{
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};

    for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
        const char *locale = getenv(names[i]);

        if (locale && *locale)
            return strcasestr(locale, "utf-8") || strcasestr(locale, "utf8");
    }
    return false;
}

struct text_style text_style_for(FILE *stream)
{
    const char *no_color = getenv("NO_COLOR"), *term = getenv("TERM");
    bool terminal = isatty(fileno(stream)) && term && strcmp(term, "dumb") != 0;

    return (struct text_style){.color = terminal && !(no_color && *no_color),
                               .unicode = terminal && locale_is_utf8()};
}

static bool continues_character(char byte)
{
    return (byte & 0xc0) == 0x80;
}

static int columns_of(const char *text, size_t length)
{
    int columns = 0;

    for (size_t i = 0; i < length; i++)
        columns += !continues_character(text[i]);
    return columns;
}

int text_columns(const char *text)
{
    return columns_of(text, strlen(text));
}

/* The bytes that fill up to `columns` columns. */
static int bytes_for(const char *text, int columns)
{
    int length = 0;

    while (text[length] && (continues_character(text[length]) || columns-- > 0))
        length++;
    return length;
}

void layout_bold(FILE *out, const struct text_style *style, bool on)
{
    if (style->color)
        fputs(on ? "\033[1m" : "\033[0m", out);
}

void layout_label(FILE *out, const struct text_style *style, const char *label)
{
    if (style->color && *label)
        fputs(strcmp(label, "Warning") == 0 ? "\033[1;33m" : "\033[1;36m", out);
    fprintf(out, "%-*s", LABEL_COLUMNS, label);
    if (*label)
        layout_bold(out, style, false);
}

void layout_cell(FILE *out, const char *text, int columns)
{
    int width = abs(columns), padding = width - text_columns(text);

    if (padding < 0)
        fprintf(out, "%.*s~", bytes_for(text, width - 1), text);
    else
        fprintf(out, "%*s%s%*s", columns > 0 ? padding : 0, "", text, columns < 0 ? padding : 0,
                "");
}

/* The length of the next word. A number keeps its unit, so that "16 GiB" is never split. */
static size_t word_length(const char *text)
{
    static const char *const units[] = {"B",  "KiB", "MiB",  "GiB",  "TiB",  "PiB", "ns",
                                        "us", "ms",  "s",    "min",  "h",    "d",   "GB",
                                        "TB", "day", "days", "year", "years"};
    size_t length = strcspn(text, " ");

    if (!length || !text[length] || !strchr("0123456789", text[length - 1]))
        return length;

    const char *next = text + length + 1;
    size_t unit_length = strcspn(next, " .,;:)/");

    for (size_t i = 0; i < sizeof(units) / sizeof(units[0]); i++)
        if (strlen(units[i]) == unit_length && strncmp(next, units[i], unit_length) == 0)
            return length + 1 + strcspn(next, " ");
    return length;
}

void report_paragraph(FILE *out, const struct text_style *style, const char *label,
                      const char *format, ...)
{
    const int room = SCREEN_COLUMNS - LABEL_COLUMNS;
    struct prose prose;
    va_list args;
    int column = 0;

    va_start(args, format);
    vsnprintf(prose.text, sizeof(prose.text), format, args);
    va_end(args);
    layout_label(out, style, label);
    for (const char *at = make_printable(prose.text); *(at += strspn(at, " "));) {
        size_t length = word_length(at);

        if (columns_of(at, length) > room)
            length = (size_t)bytes_for(at, room);
        if (column && column + 1 + columns_of(at, length) > room) {
            fprintf(out, "\n%*s", LABEL_COLUMNS, "");
            column = 0;
        }
        fprintf(out, "%s%.*s", column ? " " : "", (int)length, at);
        column += (column ? 1 : 0) + columns_of(at, length);
        at += length;
    }
    fputc('\n', out);
}

/* A line is broken only before an option, and only if nothing quoted has come yet. */
/* The space to continue a command at, or NULL. It is never one inside quotes. */
static const char *command_break(const char *command, int room)
{
    const char *option = NULL, *space = NULL, *at = command;
    bool single = false, twice = false;

    for (; *at; at++) {
        single ^= *at == '\'';
        twice ^= *at == '"' && !single;
        at += *at == '\\' && !single && at[1];
        if (*at != ' ' || single || twice)
            continue;
        if (at - command + 2 > room && space)
            break;
        if (at - command > 2 && strncmp(at - 3, " &&", 3) == 0)
            return at;
        option = strncmp(at, " --", 3) == 0 && at - command > room / 2 ? at : option;
        space = at;
    }
    return text_columns(command) <= room ? NULL : option ? option : space;
}

void layout_command(FILE *out, const char *command, int indent)
{
    int own = indent;

    for (const char *cut; (cut = command_break(command, SCREEN_COLUMNS - own)); command = cut + 1) {
        fprintf(out, "%*s%.*s \\\n", own, "", (int)(cut - command), command);
        own = indent + (cut[-1] == '&' ? 2 : 4);
    }
    fprintf(out, "%*s%s\n", own, "", command);
}

void report_findings(FILE *out, const struct text_style *style, const struct findings *findings,
                     const char *currency, size_t most_notes)
{
    const struct finding *finding = findings->list, *end = finding + findings->count;
    struct prose assumed = {""};

    for (; finding < end && finding->severity < SEVERITY_ASSUMPTION; finding++)
        if (finding->severity == SEVERITY_WARNING)
            report_paragraph(out, style, "Warning", "%s", finding_text(finding, currency).text);
    for (; finding < end && finding->severity == SEVERITY_ASSUMPTION; finding++)
        prose_add(&assumed, " %s", finding_text(finding, currency).text);
    if (*assumed.text)
        report_paragraph(out, style, "Assumed", "%s", assumed.text);
    for (; finding < end && most_notes--; finding++)
        report_paragraph(out, style, "Note", "%s", finding_text(finding, currency).text);
}
