#include "output/zfs_wording.h"

#include <math.h>
#include <string.h>

const char *ram_cache_noun(const struct advice *advice)
{
    const struct observed *machine = &advice->profile->observed;

    return observed_only_arc(machine) ? "ARC"
           : machine->arc_reach_bytes ? "ARC and page cache"
                                      : "page cache";
}

static void describe_limit(struct prose *prose, const struct advice *advice)
{
    const struct arc_advice *arc = &advice->arc;
    struct short_text today = format_size((double)advice->profile->observed.arc_max_bytes);
    bool plan_sets = arc->changes && !advice->answer.keep_today;

    if (plan_sets)
        prose_add(prose, "%s zfs_arc_max from %s to %s",
                  arc->limit_bytes > advice->profile->observed.arc_max_bytes ? "Raise" : "Lower",
                  today.text, format_size((double)arc->limit_bytes).text);
    if (plan_sets && arc->page_cache_bytes)
        prose_add(prose, ", which leaves %s of page cache",
                  format_size((double)arc->page_cache_bytes).text);
    prose_add(prose, "%s", plan_sets ? ". " : "");
    if (!arc->free_limit_bytes || !isfinite(arc->free_speedup) ||
        advice->config->goal == GOAL_SIZES)
        return;
    if (plan_sets && advice->answer.plan.cost == 0)
        prose_add(prose, "That costs nothing. ");
    else
        prose_add(prose, "With nothing bought, a zfs_arc_max of %s makes reads %.*f times faster. ",
                  format_size((double)arc->free_limit_bytes).text, arc->free_speedup < 2 ? 2 : 1,
                  arc->free_speedup);
}

struct prose describe_arc(const struct advice *advice)
{
    const struct arc_advice *arc = &advice->arc;
    double rate = l2arc_feed_rate(&advice->profile->observed);
    struct prose prose = {""};

    if (!arc->known)
        return prose;
    describe_limit(&prose, advice);
    if (arc->l2arc_bytes && !advice->answer.keep_today) {
        prose_add(&prose, "The L2ARC's headers take %s of the ARC.",
                  format_size((double)arc->header_bytes).text);
        if (rate > 0)
            prose_add(&prose, " It is fed at most %s/s, so it takes %s or more to fill.",
                      format_size(rate).text,
                      format_duration((double)arc->l2arc_bytes / rate).text);
    } else if (*prose.text) {
        prose.text[strlen(prose.text) - 1] = '\0';
    }
    return prose;
}

struct prose describe_arc_check(const struct advice *advice)
{
    const struct arc_check *check = &advice->arc.check;
    struct prose prose = {""};

    if (!check->available)
        return prose;
    prose_add(&prose, "Records that %s of ARC missed: %s predicted",
              format_size((double)advice->profile->observed.arc_reach_bytes).text,
              format_count(check->predicted).text);
    if (fmax(check->observed, check->predicted_if_warm) < 0.9 * check->predicted)
        prose_add(&prose, " (%s if warm)", format_count(check->predicted_if_warm).text);
    prose_add(&prose, ", %s in arcstats.", format_count(check->observed).text);
    return prose;
}
