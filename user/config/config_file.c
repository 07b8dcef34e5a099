/* The configuration file. inih splits the lines, and tables of options give them meaning. */
#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/printable.h"
#include "config/advice_keys.h"
#include "config/number_marks.h"
#include "config/tier_keys.h"
#include "input/text.h"

#define LINE_SIZE 1024

enum section {
    SECTION_NONE,
    SECTION_TIER,
    SECTION_POOL,
    SECTION_ADVICE,
    SECTION_RUN,
};

struct parser {
    struct config *config;
    bool surveying; /* the first of two passes, which only notes the decimal marks */
    struct number_marks marks;
    const char *at;
    const char *end;
    unsigned line;
    unsigned title_line;    /* the first line of plain words above every section */
    char quoted[LINE_SIZE]; /* this line's value, if it is in quotes, which inih does not know */
    enum section section;
    struct tier_keys tiers[MAX_TIERS];
    struct pool_keys pool; /* the latest */
    struct advice_keys advice;
    bool failed;
    struct error *err;
};

/* Without the spaces and the pair of quotes around it. Changes `text`. */
static char *bare(char *text)
{
    struct span span = span_trim((struct span){text, strlen(text)});

    if (span.length >= 2 && strchr("\"'", span.text[0]) &&
        span.text[span.length - 1] == span.text[0])
        span = (struct span){span.text + 1, span.length - 2};
    span.text[span.length] = '\0';
    return span.text;
}

static int start_tier(struct parser *parser, const char *name)
{
    struct config *config = parser->config;

    if (!*name)
        return error_set(parser->err, "the tier has no name; write one like [tier ssd]");
    if (config->tier_count == MAX_TIERS)
        return error_set(parser->err, "there are more than %d tiers; remove one", MAX_TIERS);

    struct tier *tier = &parser->tiers[config->tier_count].tier;

    if (strlen(name) >= sizeof(tier->name))
        return error_set(parser->err, "the tier's name is longer than %zu bytes; shorten it",
                         sizeof(tier->name) - 1);
    copy_printable(tier->name, sizeof(tier->name), name);
    if (config_find_tier(config, tier->name) >= 0)
        return error_set(parser->err, "there is already a tier \"%s\"; rename one", tier->name);
    tier->line = parser->line;
    config->tiers[config->tier_count++] = *tier;
    parser->section = SECTION_TIER;
    return 0;
}

static int start_pool(struct parser *parser, const char *name)
{
    size_t before = parser->config->pool_count;
    const struct pool_section *pool = config_pool(parser->config, name, parser->err);

    if (!pool)
        return -1;
    if (parser->config->pool_count == before)
        return error_set(parser->err, "there is already a [pool %s]; join the two", pool->name);
    parser->pool = (struct pool_keys){.pool = *pool};
    parser->section = SECTION_POOL;
    return 0;
}

/* Sections are read here, since inih would not report one that has no key, as [tier hdd] may. */
static int start_section(struct parser *parser, char *line)
{
    char *close = strchr(line, ']');

    if (!close || !strchr(";#", close[1 + strspn(close + 1, " \t")]))
        return error_set(parser->err, "a section's line must end in ']', as [tier ssd] does");
    *close = '\0';

    char *name = bare(line + 1);

    if (strncasecmp(name, "tier", 4) == 0 && (!name[4] || is_blank(name[4])))
        return start_tier(parser, bare(name + 4));
    if (strncasecmp(name, "pool", 4) == 0 && (!name[4] || is_blank(name[4])))
        return start_pool(parser, bare(name + 4));
    if (strcasecmp(name, "advice") == 0)
        parser->section = SECTION_ADVICE;
    else if (strcasecmp(name, "run") == 0)
        parser->section = SECTION_RUN;
    else
        return error_set(parser->err,
                         "unknown section [%s]; write [tier NAME], [pool MOUNT], [advice] or [run]",
                         name);
    return 0;
}

/* Just past the quotes around the line's value, or NULL if it has none. */
static char *end_of_quotes(char *value)
{
    char *close = *value && strchr("\"'", *value) ? strchr(value + 1, *value) : NULL;

    return close && strchr(";#", close[1 + strspn(close + 1, " \t")]) ? close + 1 : NULL;
}

static void drop_comment(char *line)
{
    char *at = line + 1;

    while (*at && !(strchr(";#", *at) && is_blank(at[-1])))
        at++;
    *at = '\0';
}

/* Leaves in `out` what inih should see: a setting with no indent, or nothing. */
static int prepare_line(struct parser *parser, const char *text, size_t length, char *out,
                        size_t size)
{
    char copy[LINE_SIZE];
    bool cut = length >= sizeof(copy);

    if (memchr(text, '\0', length))
        return error_set(parser->err, "this is not text; save the file as UTF-8");
    snprintf(copy, sizeof(copy), "%.*s", (int)(cut ? sizeof(copy) - 1 : length), text);
    copy[strcspn(copy, "\r")] = '\0';
    for (char *space = copy; (space = strstr(space, "\xc2\xa0"));)
        memset(space, ' ', 2);

    char *line = bare(copy);

    *out = '\0';
    if (strchr(";#", *line))
        return 0;
    if (*line == '[' && !cut)
        return start_section(parser, line);
    if (parser->section == SECTION_NONE && !strchr(line, '=')) {
        parser->title_line = parser->title_line ? parser->title_line : parser->line;
        return 0;
    }

    char *value = strpbrk(line, "=:");

    if (!value)
        return error_set(parser->err, "\"%.60s\" is not a setting; write KEY = VALUE", line);
    value += 1 + strspn(value + 1, " \t");

    char *end = end_of_quotes(value);

    if (end)
        *end = '\0';
    else
        drop_comment(line);
    if (cut || strlen(line) + 3 > size)
        return error_set(parser->err, "the line is longer than %zu bytes; shorten it", size - 3);
    snprintf(parser->quoted, sizeof(parser->quoted), "%s", end ? value : "");
    memcpy(out, line, strlen(line) + 1);
    return 0;
}

static char *next_line(char *out, int size, void *context)
{
    struct parser *parser = context;

    if (parser->failed || parser->at == parser->end)
        return NULL;

    const char *start = parser->at, *newline = memchr(start, '\n', (size_t)(parser->end - start));

    parser->at = newline ? newline + 1 : parser->end;
    parser->line++;
    parser->failed = prepare_line(
        parser, start, (size_t)((newline ? newline : parser->end) - start), out, (size_t)size);
    return parser->failed ? NULL : out;
}

static int set_advice(struct parser *parser, const struct setting *setting)
{
    const struct option_group groups[] = {OPTION_GROUP(advice_key_specs, &parser->advice), {0}};

    if (option_set_key(groups, setting, parser->err))
        return -1;
    if (advice_keys_apply(&parser->advice, parser->config, parser->err))
        return error_context(parser->err, "%s", setting->key);
    return 0;
}

static int set(struct parser *parser, const struct setting *setting)
{
    struct config *config = parser->config;

    switch (parser->section) {
    case SECTION_TIER:
        return tier_keys_set(&parser->tiers[config->tier_count - 1], config, setting, parser->err);
    case SECTION_POOL:
        if (pool_keys_set(&parser->pool, setting, parser->err))
            return -1;
        config->pools[config->pool_count - 1] = parser->pool.pool;
        return 0;
    case SECTION_ADVICE:
        return set_advice(parser, setting);
    case SECTION_RUN:
        config->run_settings = xreallocarray(config->run_settings, config->run_setting_count + 1,
                                             sizeof(*config->run_settings));
        config->run_settings[config->run_setting_count++] =
            (struct setting){xstrdup(setting->key), xstrdup(setting->value), setting->line};
        return 0;
    default:
        return error_set(parser->err,
                         "%s stands above every section; put it under [tier NAME], "
                         "[advice] or [run]",
                         setting->key);
    }
}

static int on_setting(void *context, const char *section, const char *name, const char *value)
{
    struct parser *parser = context;
    char name_copy[LINE_SIZE], value_copy[LINE_SIZE], settled[LINE_SIZE];

    (void)section;
    snprintf(name_copy, sizeof(name_copy), "%s", name);
    snprintf(value_copy, sizeof(value_copy), "%s", *parser->quoted ? parser->quoted : value);

    char *key = bare(name_copy);

    for (char *at = key; *at; at++)
        *at = (char)(*at == '-' || *at == ' ' ? '_' : tolower((unsigned char)*at));

    struct setting setting = {key, bare(value_copy), parser->line};
    /* The commas of [run] part lists. */
    bool numeric = parser->section != SECTION_NONE && parser->section != SECTION_RUN;

    if (parser->surveying) {
        if (numeric)
            number_marks_note(&parser->marks, &setting);
        return true;
    }
    if (numeric) {
        parser->failed =
            number_marks_settle(&parser->marks, &setting, settled, sizeof(settled), parser->err);
        setting.value = settled;
    }
    parser->failed = parser->failed || set(parser, &setting);
    return !parser->failed;
}

static int use_built_in_tiers(struct config *config, struct error *err)
{
    struct config built_in;

    config_default(&built_in);
    if (config_use_currency(&built_in, config->currency, err))
        return error_context(err, "budget");
    config->tier_count = built_in.tier_count;
    config->built_in = true;
    memcpy(config->tiers, built_in.tiers, sizeof(config->tiers));
    memcpy(config->currency, built_in.currency, sizeof(config->currency));
    return 0;
}

static int finish(struct parser *parser, const char *name)
{
    struct config *config = parser->config;
    struct error *err = parser->err;

    if (parser->title_line && parser->section == SECTION_NONE)
        return error_set(err,
                         "%s:%u: this is not a configuration; it should hold sections like "
                         "[tier ram]",
                         name, parser->title_line);
    if (config->tier_count == 1)
        return error_set(err,
                         "%s:%u: there is only one tier; list the caches from fastest to "
                         "slowest, then the backing store",
                         name, config->tiers[0].line);
    for (size_t i = 0; i < config->tier_count; i++)
        if (tier_keys_finish(&parser->tiers[i], config, i, err))
            return error_context(err, "%s:%u: tier %s", name, config->tiers[i].line,
                                 config->tiers[i].name);
    if (!config->tier_count && use_built_in_tiers(config, err))
        return error_context(err, "%s", name);
    if (parser->title_line)
        log_warning("%s:%u: taken for a title and ignored; start the line with # to say so", name,
                    parser->title_line);
    return 0;
}

static int parse(struct parser *parser, const char *name)
{
    int bad_line = ini_parse_stream(next_line, parser, on_setting, parser);

    if (bad_line && (!parser->failed || (unsigned)bad_line < parser->line))
        return error_set(parser->err, "%s:%d: this is not a setting; write KEY = VALUE", name,
                         bad_line);
    if (parser->failed)
        return error_context(parser->err, "%s:%u", name, parser->line);
    return finish(parser, name);
}

/* A fault only ends this pass. The second one reports it. */
static struct number_marks survey_marks(struct parser parser)
{
    struct config scratch = {0};

    parser.config = &scratch;
    parser.surveying = true;
    ini_parse_stream(next_line, &parser, on_setting, &parser);
    return parser.marks;
}

int config_parse(struct config *config, const char *name, const char *text, size_t length,
                 struct error *err)
{
    struct parser parser = {
        .config = config, .marks.file = name, .at = text, .end = text + length, .err = err};

    *config = (struct config){.units = 1};
    parser.marks = survey_marks(parser);
    if (parse(&parser, name) == 0)
        return 0;
    config_free(config);
    return -1;
}

int config_read(struct config *config, const char *path, struct error *err)
{
    size_t length;
    char *text = text_read_file(path, CONFIG_MAX_BYTES, &length, err);

    *config = (struct config){0};
    if (!text)
        return -1;

    int status =
        text[strspn(text, " \t\n")]
            ? config_parse(config, path, text, length, err)
            : error_set(err, "%s is empty; list your tiers in it, or leave out --config", path);

    free(text);
    return status;
}
