#include "output/html/pool_summary.h"

#include <limits.h>
#include <stdlib.h>

#include "output/html/markup.h"
#include "output/pool_wording.h"
#include "output/text/layout.h"

static void write_name(FILE *out, const struct advice *pool)
{
    const char *mounts = pool->site->mounts;

    if (pool->site->mount_count < 2 && pool->site->layout != LAYOUT_MIXED) {
        markup(out, "<tr><th>{}", pool_title(pool).text);
        return;
    }
    markup(out, "<tr><th><details><summary>{}</summary>", pool_title(pool).text);
    for (char mount[PATH_MAX]; lines_next(&mounts, mount, sizeof(mount));)
        markup(out, "{}<br>", mount);
    fputs("</details>", out);
}

static void write_row(FILE *out, const struct advice *advice, size_t number)
{
    const struct advice *pool = &advice->pools[number];
    const struct tier *backing = &pool->model.tiers[pool->model.cache_count];
    uint64_t stored = pool->profile->observed.stored_bytes;
    bool has_bandwidth = backing->bandwidth > 0 && !pool->model.bandwidth_assumed;
    bool read = pool->model.share > 0 && pool->model.reads > 0 &&
                advice->answer.status != ANSWER_TOO_LITTLE;

    write_name(out, pool);
    markup(out, "<td>{}<td>{}<td>{}{}<td>{}<td>{}<td>{}<td>{}<td>{}\n", pool_disks(pool).text,
           pool->model.backing_source == LATENCY_ASSUMED
               ? ""
               : format_duration(backing->latency_seconds).text,
           has_bandwidth ? format_size(backing->bandwidth).text : "", has_bandwidth ? "/s" : "",
           stored ? format_size((double)stored).text : "",
           format_percent(pool_time_share(advice, number)).text, pool_ssd(pool).text,
           read ? format_plan_time(pool->today.plan.mean_access_seconds).text : "",
           read ? format_plan_time(pool->answer.plan.mean_access_seconds).text : "");
}

void html_write_pools(FILE *out, const struct advice *advice)
{
    size_t order[MAX_POOLS], count = pools_in_order(advice, order);

    if (advice->pool_count) {
        markup(out,
               "<div class='scroll'><table "
               "id='pools'><thead><tr><th>Pool<th>On<th>Latency<th>Bandwidth"
               "<th>Stored<th>Share of time<th>SSD<th>A {} today<th>With the plan<tbody>\n",
               timed_read(advice_is_light(advice)));
        for (size_t i = 0; i < count; i++)
            write_row(out, advice, order[i]);
        fputs("</table></div>\n", out);
    }
    for (size_t i = 0; i < count; i++) {
        const struct advice *pool = advice_of_pool(advice, order[i]);
        struct prose cache = describe_cache(pool, advice->pool_count);

        if (*cache.text)
            markup(out, "<p class='cache'><b>Cache.</b> {} {}</p>\n", cache.text,
                   describe_cache_check(pool).text);
    }
}

static void write_commands(FILE *out, const struct cache_setup *steps)
{
    char *text = NULL;
    size_t length;
    FILE *lines = open_memstream(&text, &length);

    if (!lines)
        return;
    for (size_t i = 0; i < steps->count; i++)
        layout_command(lines, steps->commands[i], 0);
    fclose(lines);
    markup(out, "<p>Check every name, then run these as root.</p>\n<pre>{}</pre>", text);
    free(text);
}

void html_write_setup(FILE *out, const struct advice *advice)
{
    for (size_t n = 0; n < advice->setups.count; n++) {
        const struct pool_setup *setup = &advice->setups.list[n];

        if (!shows_setup(advice, setup))
            continue;
        markup(out, "<section class='setup'><h2>{} {} with {}</h2>\n",
               setup->removes ? "Removing" : "Setting up", setup_title(advice, setup).text,
               advice_of_pool(advice, setup->pool)->model.tiers[setup->tier].kind->name);
        markup(out, setup->steps.erases_data ? "<p class='warning'><b>{}</b></p>\n" : "<p>{}</p>\n",
               setup->steps.caution.text);
        if (setup->steps.count)
            write_commands(out, &setup->steps);
        fputs("</section>\n", out);
    }
}
