/* The report's table of pools, the caches that are there today, and the steps to set one up. */
#include <string.h>

#include "output/pool_wording.h"
#include "output/text/advice_parts.h"

#define NAME_COLUMNS 18

static void write_pool_row(const struct report *report, const char *label,
                           const char *const cells[6])
{
    static const int columns[] = {-NAME_COLUMNS, 10, 9, 10, 7, 17};

    layout_label(report->out, report->style, label);
    for (size_t i = 0; i < 6; i++)
        layout_cell(report->out, cells[i], columns[i]);
    fputc('\n', report->out);
}

/* The end of a path tells most. */
static const char *name_tail(const char *name, char room[NAME_COLUMNS * 4 + 2])
{
    const char *tail = name;

    while (text_columns(tail) >= NAME_COLUMNS || (*tail & 0xc0) == 0x80 ||
           strlen(tail) > (size_t)NAME_COLUMNS * 4)
        tail++;
    if (tail <= name + 1)
        return name;
    snprintf(room, NAME_COLUMNS * 4 + 2, "~%.*s", NAME_COLUMNS * 4, tail);
    return room;
}

static void write_pool(const struct report *report, size_t number)
{
    const struct advice *pool = advice_of_pool(report->advice, number);
    uint64_t stored = pool->profile->observed.stored_bytes;
    bool timed = pool->model.backing_source != LATENCY_ASSUMED;
    char room[NAME_COLUMNS * 4 + 2];

    write_pool_row(
        report, "",
        (const char *[]){
            name_tail(pool_title(pool).text, room), pool_disks(pool).text,
            timed ? format_duration(pool->model.tiers[pool->model.cache_count].latency_seconds).text
                  : "-",
            stored ? format_size((double)stored).text : "-",
            format_percent(pool_time_share(report->advice, number)).text, pool_ssd(pool).text});
}

void write_pools(const struct report *report, size_t most_rows)
{
    size_t order[MAX_POOLS], count = pools_in_order(report->advice, order);
    size_t shown = count > most_rows ? most_rows - 1 : count;
    size_t with_ssd = 0;

    if (!report->advice->pool_count)
        return;
    write_pool_row(report, "Pools", (const char *[]){"", "on", "latency", "stored", "time", "SSD"});
    for (size_t i = 0; i < shown; i++)
        write_pool(report, order[i]);
    for (size_t i = shown; i < count; i++)
        with_ssd +=
            strcmp(pool_ssd(&report->advice->pools[order[i]]).text, size_or_none(0).text) != 0;
    if (shown < count)
        report_paragraph(report->out, report->style, "",
                         "%zu more, %s with an SSD; --details lists them.", count - shown,
                         with_ssd ? format_count((double)with_ssd).text : "none");
}

void write_caches(const struct report *report, size_t most)
{
    const struct advice *advice = report->advice;
    size_t order[MAX_POOLS], count = pools_in_order(advice, order), written = 0;

    for (size_t i = 0; i < count && written < most; i++) {
        const struct advice *pool = advice_of_pool(advice, order[i]);
        struct prose what = describe_cache(pool, advice->pool_count),
                     check = describe_cache_check(pool);

        if (*what.text)
            report_paragraph(report->out, report->style, written++ ? "" : "Cache", "%s%s%s",
                             what.text, *check.text ? " " : "", check.text);
    }
}

static void point_to_details(const struct report *report)
{
    const struct setups *setups = &report->advice->setups;
    bool any = false, erases = false;

    for (const struct pool_setup *setup = setups->list; setup < setups->list + setups->count;
         setup++) {
        any |= shows_setup(report->advice, setup);
        erases |= shows_setup(report->advice, setup) && setup->steps.erases_data;
    }
    if (any)
        report_paragraph(report->out, report->style, "Set up",
                         "%s\"tierwise advise --details\" prints the %s.",
                         erases ? "It erases the disks; " : "", erases ? "steps" : "commands");
}

void write_setup(const struct report *report, bool commands)
{
    const struct setups *setups = &report->advice->setups;

    if (!commands)
        point_to_details(report);
    for (size_t n = 0; commands && n < setups->count; n++) {
        const struct pool_setup *setup = &setups->list[n];

        if (!shows_setup(report->advice, setup))
            continue;
        report_paragraph(report->out, report->style, setup->removes ? "Remove" : "Set up",
                         "For %s, as root. %s", setup_title(report->advice, setup).text,
                         setup->steps.caution.text);
        for (size_t i = 0; i < setup->steps.count; i++)
            layout_command(report->out, setup->steps.commands[i], LABEL_COLUMNS + 2);
    }
}
