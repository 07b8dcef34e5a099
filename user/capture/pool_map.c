#include "capture/pool_map.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "capture/devices.h"
#include "capture/site_survey.h"
#include "stream/arc_settings.h"

/* The volumes that have one anchor. */
struct volume_group {
    uint32_t anchor;
    uint64_t id; /* of its largest volume */
    uint64_t size_bytes, sectors_read;
    bool rotates, is_image;
    unsigned known_pool, pool;
};

/* One pass over the watches. */
struct sorting {
    struct pool_map *map;
    uint64_t now;
    struct volume *volumes; /* the largest first */
    size_t volume_count;
    struct volume_group *groups;
    size_t group_count;
};

static const struct mount *first_mount_of(const struct mount_table *table, uint32_t device)
{
    const struct mount *mount = table->mounts;

    while (mount->device != device)
        mount++;
    return mount;
}

static int largest_first(const void *left, const void *right)
{
    const struct volume *a = left, *b = right;

    if (a->size_bytes != b->size_bytes)
        return a->size_bytes > b->size_bytes ? -1 : 1;
    return a->mount && b->mount ? strcmp(a->mount->point, b->mount->point) : !a->mount - !b->mount;
}

static void find_volumes(struct sorting *sorting, const struct mount_table *table,
                         const struct watch_list *watched)
{
    sorting->volumes = xcalloc(watched->count + 1, sizeof(*sorting->volumes));
    for (size_t i = 0; i < watched->count; i++) {
        const struct watch *watch = &watched->watches[i];

        if (watch->flags & (WATCH_FILES | WATCH_BLOCKS))
            volume_survey(&sorting->volumes[sorting->volume_count++], watch->device,
                          watch->flags & WATCH_FILES ? first_mount_of(table, watch->device) : NULL,
                          &sorting->map->mappings);
    }
    qsort(sorting->volumes, sorting->volume_count, sizeof(*sorting->volumes), largest_first);
    for (size_t i = 0; i < sorting->volume_count; i++)
        for (size_t j = 0; j < i; j++)
            if (sorting->volumes[i].id == sorting->volumes[j].id)
                sorting->volumes[i].is_twin = sorting->volumes[j].is_twin = true;
}

static struct roster_device *enrol(struct sorting *sorting, const struct volume *volume,
                                   uint32_t device)
{
    return roster_enrol(&sorting->map->roster, volume_id(volume, device), device, sorting->now);
}

/* It is past the end if the volume has none yet. */
static struct volume_group *group_of(const struct sorting *sorting, const struct volume *volume)
{
    struct volume_group *group = sorting->groups;

    while (group < sorting->groups + sorting->group_count && group->anchor != volume->anchor)
        group++;
    return group;
}

static void join_group(struct sorting *sorting, const struct volume *volume)
{
    const struct roster_device *entry = enrol(sorting, volume, volume->device);
    struct volume_group *group = group_of(sorting, volume);

    if (group == sorting->groups + sorting->group_count) {
        *group = (struct volume_group){.anchor = volume->anchor,
                                       .id = entry->id,
                                       .is_image = true,
                                       .known_pool = NO_POOL,
                                       .pool = NO_POOL};
        sorting->group_count++;
    }
    if (group->known_pool == NO_POOL)
        group->known_pool = (unsigned)entry->pool;
    group->size_bytes += volume->size_bytes;
    group->is_image &= volume->is_image;
    for (size_t i = 0; i < volume->members.count; i++)
        group->sectors_read += layer_sectors_read(volume->members.devices[i]);
    for (size_t i = 0; i < volume->disks.count; i++)
        group->rotates |= layer_rotates(volume->disks.devices[i]);
}

/* If there are too many, those that a cache is likeliest to help get a pool of their own. */
static int neediest_first(const void *left, const void *right)
{
    const struct volume_group *a = left, *b = right;

    if (a->is_image != b->is_image)
        return a->is_image - b->is_image;
    if (a->rotates != b->rotates)
        return b->rotates - a->rotates;
    if (a->sectors_read != b->sectors_read)
        return a->sectors_read > b->sectors_read ? -1 : 1;
    return (a->size_bytes < b->size_bytes) - (a->size_bytes > b->size_bytes);
}

/* Returns how many groups are left with no pool. */
static size_t return_to_known_pools(struct sorting *sorting)
{
    struct roster *roster = &sorting->map->roster;
    size_t homeless = 0;
    unsigned taken = 0;

    for (size_t i = 0; i < sorting->group_count; i++) {
        struct volume_group *group = &sorting->groups[i];
        unsigned pool = group->known_pool;

        if (pool == NO_POOL || roster->pools[pool].mixed || taken >> pool & 1) {
            homeless++;
            continue;
        }
        group->pool = pool;
        roster->pools[pool].seen_at = sorting->now;
        taken |= 1U << pool;
    }
    return homeless;
}

/* With no room left, the last pool becomes the mixed one. */
static unsigned find_mixed_pool(struct sorting *sorting, unsigned limit, uint64_t id)
{
    struct roster *roster = &sorting->map->roster;
    unsigned pool = roster_mixed_pool(roster);

    if (pool == NO_POOL)
        pool = roster_room(roster, limit, sorting->now)
                   ? roster_open_pool(roster, limit, id, sorting->now)
                   : (unsigned)roster->pool_count - 1;
    roster->pools[pool].mixed = true;
    return pool;
}

static void give_out_pools(struct sorting *sorting)
{
    struct roster *roster = &sorting->map->roster;
    unsigned limit = sorting->map->limit ? sorting->map->limit : 1;
    size_t homeless = return_to_known_pools(sorting);

    /* Counts of several pools together cannot be taken apart, so they stay as a pool that is gone.
     */
    if (sorting->map->has_older_counts && !roster->pool_count && homeless > 1 && limit > 2)
        roster_open_pool(roster, limit, 0, sorting->now);
    for (size_t i = 0; i < sorting->group_count; i++) {
        struct volume_group *group = &sorting->groups[i];

        if (group->pool != NO_POOL)
            continue;

        unsigned kept_for_mixed = --homeless && roster_mixed_pool(roster) == NO_POOL;
        bool deserves_one = !group->is_image || sorting->group_count == 1;

        group->pool = deserves_one && roster_room(roster, limit, sorting->now) > kept_for_mixed
                          ? roster_open_pool(roster, limit, group->id, sorting->now)
                          : find_mixed_pool(sorting, limit, group->id);
    }
}

static void watch_caches(struct watch_list *watched, const struct volume *volume,
                         uint32_t pool_bits)
{
    for (size_t i = 0; i < volume->cache_count; i++) {
        const struct cache_part *part = &volume->caches[i];

        watch_list_add(watched, part->front, pool_bits | WATCH_CACHE_FRONT);
        watch_list_add(watched, part->fast, pool_bits | WATCH_CACHE_DEVICE);
        watch_list_add(watched, part->slow, pool_bits | WATCH_BENEATH_CACHE);
        watch_list_add(watched, device_whole_disk(part->slow), WATCH_TIMING);
    }
    for (size_t i = 0; i < volume->handed_to.count; i++) {
        uint32_t slow = volume->handed_to.devices[i], disk = device_whole_disk(slow);
        bool makes_requests = layer_makes_requests(disk);

        watch_list_add(watched, makes_requests ? slow : disk,
                       (makes_requests ? pool_bits : 0) | WATCH_STANDS_IN);
        watch_list_add(watched, disk, WATCH_TIMING);
        if (makes_requests)
            watch_list_add(watched, volume->handed_by.devices[i], WATCH_NOT_TIMED);
    }
}

static void mark_device(struct sorting *sorting, struct watch_list *watched,
                        const struct volume *volume, uint32_t device)
{
    struct roster_device *entry = enrol(sorting, volume, device);

    entry->pool = group_of(sorting, volume)->pool;
    watch_list_add(watched, device,
                   (uint32_t)entry->pool << POOL_SHIFT | (volume->cache_count ? WATCH_CACHED : 0));
    watch_list_set_key(watched, device, (uint32_t)entry->key);
}

static void mark_volume(struct sorting *sorting, struct watch_list *watched,
                        const struct volume *volume)
{
    const struct known_dataset *dataset = volume->mount ? volume->mount->dataset : NULL;

    if (dataset) {
        watch_list_add(watched, volume->device,
                       (record_bits_of(dataset->facts.record_bytes) + 1) << RECORD_SHIFT);
        sorting->map->zpools[group_of(sorting, volume)->pool] = dataset->zpool;
    }
    mark_device(sorting, watched, volume, volume->device);
    for (size_t i = 0; i < volume->members.count; i++)
        mark_device(sorting, watched, volume, volume->members.devices[i]);
    watch_caches(watched, volume, group_of(sorting, volume)->pool << POOL_SHIFT);
}

/* A snapshot's files keep their numbers, and ZFS caches what they share with its original once. */
static void key_snapshots(struct sorting *sorting, struct watch_list *watched)
{
    const struct volume *end = sorting->volumes + sorting->volume_count;

    for (const struct volume *own = sorting->volumes; own < end; own++) {
        const struct known_dataset *original =
            own->mount && own->mount->dataset ? dataset_original(own->mount->dataset) : NULL;

        for (const struct volume *other = sorting->volumes; original && other < end; other++)
            if (other->device == original->device)
                watch_list_set_key(watched, own->device,
                                   (uint32_t)enrol(sorting, other, other->device)->key);
    }
}

static void describe_pools(struct sorting *sorting, const struct mount_table *table)
{
    struct pool_map *map = sorting->map;
    struct site_survey surveys[MAX_POOLS] = {0};

    for (size_t i = 0; i < sorting->volume_count; i++) {
        unsigned pool = group_of(sorting, &sorting->volumes[i])->pool;

        site_survey_add(&surveys[pool], &map->sites[pool], &sorting->volumes[i], table);
    }
    for (unsigned pool = 0; pool < map->roster.pool_count; pool++) {
        struct roster_pool *listed = &map->roster.pools[pool];

        map->present[pool] = surveys[pool].volumes > 0;
        map->sites[pool].id = listed->id;
        if (!map->present[pool])
            continue;
        site_survey_finish(surveys, pool, &map->sites[pool], listed->mixed);
        if (map->sites[pool].layout == LAYOUT_MIXED || surveys[pool].several_anchors)
            map->zpools[pool] = NULL;
        if (map->zpools[pool])
            zpool_describe_site(&map->sites[pool], map->zpools[pool]);
        listed->size_bytes = map->sites[pool].size_bytes;
        listed->seen_at = sorting->now;
    }
    for (size_t pool = 0; pool < MAX_POOLS; pool++)
        site_survey_free(&surveys[pool]);
}

void pool_map_update(struct pool_map *map, const struct mount_table *table,
                     struct watch_list *watched)
{
    struct sorting sorting = {.map = map, .now = (uint64_t)clock_wall()};

    mappings_refresh(&map->mappings);
    memset(map->zpools, 0, sizeof(map->zpools));
    find_volumes(&sorting, table, watched);
    sorting.groups = xcalloc(sorting.volume_count + 1, sizeof(*sorting.groups));
    for (size_t i = 0; i < sorting.volume_count; i++)
        join_group(&sorting, &sorting.volumes[i]);
    qsort(sorting.groups, sorting.group_count, sizeof(*sorting.groups), neediest_first);
    give_out_pools(&sorting);
    for (size_t i = 0; i < sorting.volume_count; i++)
        mark_volume(&sorting, watched, &sorting.volumes[i]);
    key_snapshots(&sorting, watched);
    describe_pools(&sorting, table);
    for (size_t i = 0; i < sorting.volume_count; i++)
        volume_free(&sorting.volumes[i]);
    free(sorting.volumes);
    free(sorting.groups);
}

void pool_map_free(struct pool_map *map)
{
    free(map->mappings.list);
    map->mappings = (struct mappings){0};
}
