#include "output/html/traffic_chart.h"

#include <math.h>

#include "output/html/markup.h"
#include "output/zfs_wording.h"

#define POINTS_PER_OCTAVE 4
#define LEAST_OCTAVES 3

static double delivered(const struct model *model, const struct plan *plan)
{
    return plan->tiers[model->cache_count].fetched_bytes;
}

static bool has_chart(const struct advice *advice)
{
    return advice->model.page_cache && advice->answer.status != ANSWER_TOO_LITTLE &&
           delivered(&advice->model, &advice->today.plan) > 0;
}

void html_write_traffic(FILE *out, const struct advice *advice)
{
    if (has_chart(advice))
        markup(out,
               "<section id='traffic' class='drawn'><h2>What the disks would deliver</h2>\n"
               "<p>The bytes read from the disks, as a share of today's, if one tier had each size "
               "and the others stayed as they are. The advice rests on these curves, which start "
               "from the real traffic beneath today's {} of {}. An SSD's copying counts "
               "too.</p>\n<figure></figure></section>\n",
               format_size((double)advice->profile->observed.page_cache_bytes).text,
               ram_cache_noun(advice));
}

static json_t *tier_points(const struct advice *advice, size_t tier)
{
    const struct model *model = &advice->model;
    const struct plan *today = &advice->today.plan;
    double least = (double)advice->profile->observed.page_cache_bytes;
    double most =
        advice->forecast.active ? advice->forecast.stored_bytes : advice->reads.footprint_bytes;
    int steps = POINTS_PER_OCTAVE * (int)ceil(fmax(log2(most / least) + 1, LEAST_OCTAVES));
    struct sizing sizing = today->sizing;
    json_t *points = json_array();

    sizing.block_size[tier] = 0;
    for (int step = 0; step <= steps; step++) {
        double bytes = fmin(least * exp2((double)step / POINTS_PER_OCTAVE), 0x1p61);
        struct plan plan;

        sizing.size_bytes[tier] = (uint64_t)bytes + model->tiers[tier].reserved_bytes;
        model_evaluate(model, &sizing, &plan);
        /* The axis is the room for data, so add what the tier's own metadata takes. */
        sizing.size_bytes[tier] += (uint64_t)fmax(bytes - (double)plan.tiers[tier].cache_bytes, 0);
        model_evaluate(model, &sizing, &plan);
        json_array_append_new(
            points, json_pack("[ff]", bytes, delivered(model, &plan) / delivered(model, today)));
    }
    return points;
}

json_t *html_traffic_data(const struct advice *advice)
{
    json_t *tiers = json_array();

    for (size_t i = 0; has_chart(advice) && i < advice->model.cache_count; i++)
        json_array_append_new(tiers, json_pack("{so so}", "points", tier_points(advice, i), "seen",
                                               json_number_or_null(advice->forecast.active,
                                                                   advice->reads.footprint_bytes)));
    return tiers;
}
