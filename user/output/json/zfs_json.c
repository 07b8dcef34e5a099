#include "output/json/zfs_json.h"

static json_t *bytes_or_null(bool known, uint64_t bytes)
{
    return known ? json_integer((json_int_t)bytes) : json_null();
}

json_t *arc_to_json(const struct advice *advice)
{
    const struct observed *machine = &advice->profile->observed;
    const struct arc_advice *arc = &advice->arc;
    double misses = (double)machine->arc_data_misses + (double)machine->arc_metadata_misses;

    if (!machine->arc_reach_bytes)
        return json_null();
    return json_from_members((const struct json_member[]){
        {"sized", json_boolean(arc->known)},
        {"today_bytes", bytes_or_null(true, machine->arc_reach_bytes)},
        {"today_limit_bytes", bytes_or_null(true, machine->arc_max_bytes)},
        {"limit_bytes", bytes_or_null(arc->known, arc->limit_bytes)},
        {"free_limit_bytes", bytes_or_null(arc->free_limit_bytes, arc->free_limit_bytes)},
        {"free_speedup", json_number_or_null(arc->free_limit_bytes, arc->free_speedup)},
        {"l2arc_header_bytes", bytes_or_null(arc->known, arc->header_bytes)},
        {"l2arc_feed_bytes_per_second", json_real(l2arc_feed_rate(machine))},
        {"predicted_misses", json_number_or_null(arc->check.available, arc->check.predicted)},
        {"observed_misses", json_real((double)machine->arc_data_misses)},
        {"metadata_miss_share",
         json_number_or_null(misses > 0, (double)machine->arc_metadata_misses / misses)},
        {0},
    });
}

json_t *zpool_advice_to_json(const struct advice *pool)
{
    const struct zpool_site *zpool = &pool->site->zpool;

    if (pool->site->layout != LAYOUT_ZFS)
        return json_null();
    return json_pack("{so sI sf}", "name", json_printable(zpool->name), "record_bytes",
                     (json_int_t)zpool->record_bytes, "compression",
                     (double)zpool->compression / 100);
}
