#include "advice/zfs_doubts.h"

#include "curve/arc_curves.h"

/* Below these, misses of metadata and reads that nothing explains are not worth a warning. */
#define NOTABLE_MISSES 500
#define NOTABLE_BYTES (16.0 * MIB)
#define NOTABLE_SHARE 0.2

static bool is_mostly_metadata(const struct observed *machine)
{
    return machine->arc_metadata_misses > machine->arc_data_misses &&
           machine->arc_metadata_misses >= NOTABLE_MISSES;
}

static void check_machine(struct findings *findings, const struct observed *machine)
{
    double metadata = (double)machine->arc_metadata_misses;

    if (is_mostly_metadata(machine))
        FIND(findings, WARNING, ARC_METADATA,
             .numbers = {metadata / (metadata + (double)machine->arc_data_misses)});
    if ((double)machine->zvol_read_bytes > NOTABLE_BYTES)
        FIND(findings, WARNING, ZVOLS_UNSEEN, .numbers = {(double)machine->zvol_read_bytes});
    if (machine->blind_spots & BLIND_OLD_ARC)
        FIND(findings, WARNING, OLD_ARC);
}

static void check_zpool(struct findings *findings, const struct advice *pool, bool explained)
{
    const char *name = pool->site->zpool.name;

    if (pool->site->zpool.skips_arc)
        FIND(findings, WARNING, DATA_NOT_CACHED, .names = {"primarycache", name});
    else if (pool->site->zpool.skips_l2arc && pool->model.cache_count > 1 &&
             pool->answer.plan.tiers[1].size_bytes)
        FIND(findings, WARNING, DATA_NOT_CACHED, .names = {"secondarycache", name});
    if (!pool->model.has_arc || pool->site->zpool.skips_arc)
        return;

    struct arc_traffic traffic = arc_traffic_of(&pool->forecast);
    double other = traffic.lasting.pages;

    if (pool->site->zpool.has_special && traffic.scale < 1 - NOTABLE_SHARE)
        FIND(findings, WARNING, SPECIAL_VDEV, .numbers = {1 - traffic.scale}, .names = {name});
    if (!explained && other * PAGE_BYTES > NOTABLE_BYTES &&
        other > NOTABLE_SHARE * (other + traffic.scale * traffic.today.pages))
        FIND(findings, WARNING, ZPOOL_OTHER_READS, .numbers = {other * PAGE_BYTES},
             .names = {name});
}

static void check_plan(struct findings *findings, const struct advice *advice)
{
    const struct arc_advice *arc = &advice->arc;
    const struct observed *machine = &advice->profile->observed;

    if (arc->check.available && !arc->check.agrees)
        findings_add(findings, (struct finding){.code = arc->check.observed > arc->check.predicted
                                                            ? FINDING_ARC_MISSED_MORE
                                                            : FINDING_ARC_MISSED_LESS,
                                                .severity = SEVERITY_WARNING});
    if (arc->needed_bytes < machine->arc_min_bytes && advice->config->goal != GOAL_SIZES &&
        !advice->answer.keep_today)
        FIND(findings, WARNING, ARC_UNDER_LEAST,
             .numbers = {(double)arc->needed_bytes, (double)machine->arc_min_bytes});
    if ((double)arc->header_bytes > L2ARC_HEADER_SHARE * (double)(arc->needed_bytes + MIB) &&
        !advice->answer.plan.overfills_ram)
        FIND(findings, WARNING, L2ARC_HEADERS,
             .numbers = {(double)arc->header_bytes, (double)arc->needed_bytes});
}

static bool names_zfs_kind(const struct advice *advice)
{
    for (size_t i = 0; i < advice->model.cache_count; i++)
        if (advice->config->tiers[i].kind->of_zfs)
            return true;
    return false;
}

void find_zfs_doubts(struct findings *findings, const struct advice *advice)
{
    const struct observed *machine = &advice->profile->observed;
    bool advised = advice->answer.status != ANSWER_TOO_LITTLE, unsized = false;

    if (!machine->arc_reach_bytes) {
        if (advised && names_zfs_kind(advice))
            FIND(findings, WARNING, ZFS_NOT_WATCHED);
        return;
    }
    check_machine(findings, machine);
    for (size_t i = 0; advised && i < advice_pool_count(advice); i++) {
        const struct advice *pool = advice_of_pool(advice, i);
        bool holds_zfs = pool->site->layout == LAYOUT_ZFS || !advice->pool_count;

        unsized |= holds_zfs && !advice->arc.known && pool->reads.references >= ENOUGH_READS;
        if (pool->site->layout == LAYOUT_ZFS && pool->model.share != 0)
            check_zpool(findings, pool,
                        is_mostly_metadata(machine) ||
                            (double)machine->zvol_read_bytes > NOTABLE_BYTES);
    }
    if (advised && advice->arc.known)
        check_plan(findings, advice);
    else if (unsized)
        findings_add(findings, (struct finding){.code = advice->config->ideal_lru ||
                                                                !advice->model.tiers[0].kind->is_ram
                                                            ? FINDING_ARC_LEFT_OUT
                                                            : FINDING_ARC_UNSIZED,
                                                .severity = SEVERITY_WARNING});
}
