#include "output/html/markup.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/printable.h"

static void write_escaped(FILE *out, const char *text)
{
    char *lines = xstrdup(text);

    for (char *rest = lines; rest;) {
        for (const char *at = make_printable(strsep(&rest, "\n")); *at; at++) {
            if (strchr("<>&\"'", *at))
                fprintf(out, "&#%d;", *at);
            else
                fputc(*at, out);
        }
        if (rest)
            fputc('\n', out);
    }
    free(lines);
}

void markup_write(FILE *out, const char *pattern, const char *const *strings)
{
    for (const char *gap; *strings && (gap = strstr(pattern, "{}")); strings++) {
        fwrite(pattern, 1, (size_t)(gap - pattern), out);
        write_escaped(out, *strings);
        pattern = gap + 2;
    }
    fputs(pattern, out);
}

/* In JSON a '<' can only be inside a string, where it has another spelling. */
static int write_json_part(const char *text, size_t length, void *out)
{
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '<')
            fputs("\\u003c", out);
        else
            fputc(text[i], out);
    }
    return 0;
}

void markup_json(FILE *out, const char *id, const json_t *json)
{
    markup(out, "<script type='application/json' id='{}'>", id);
    json_dump_callback(json, write_json_part, out, JSON_COMPACT | JSON_REAL_PRECISION(10));
    fputs("</script>\n", out);
}
