#include "capture/site_survey.h"

#include <stdlib.h>
#include <string.h>

#include "base/printable.h"

/* A list that is cut short would make the steps leave a disk out. */
static void add_devices(struct pool_site *site, const struct device_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        if (!lines_add(site->devices, sizeof(site->devices), layer_path(set->devices[i]).text))
            site->layout = LAYOUT_UNKNOWN;
}

static void begin(struct site_survey *survey, struct pool_site *site, const struct volume *volume)
{
    *site = (struct pool_site){.layout = volume->layout, .redundant = true};
    copy_printable(site->volume, sizeof(site->volume), volume->lvm_name);
    if (volume->mount)
        copy_printable(site->file_system, sizeof(site->file_system), volume->mount->type);
    if (volume->layout != LAYOUT_BCACHE)
        add_devices(site, &volume->members);
    survey->anchor = volume->anchor;
    survey->only_images = true;
}

static void add_mounts(struct pool_site *site, const struct mount *first,
                       const struct mount_table *table)
{
    for (const struct mount *mount = first; mount < table->mounts + table->count; mount++) {
        if (mount->device != first->device || lines_contain(site->mounts, mount->point))
            continue;
        lines_add(site->mounts, sizeof(site->mounts), mount->point);
        site->mount_count++;
    }
}

/* The SSD beneath the parts that LVM makes of it, if there is just one. */
static void name_cache_device(struct existing_cache *cache, uint32_t device)
{
    struct layer *layer = layer_read(device, &(struct mappings){0});

    if (*layer->volume && layer->lower_count == 1)
        name_cache_device(cache, layer->lower[0]);
    else if (!*layer->volume)
        copy_printable(cache->device, sizeof(cache->device), layer_path(device).text);
    free(layer);
}

static void add_cache(struct site_survey *survey, struct existing_cache *cache,
                      const struct cache_part *part)
{
    cache->skips_streams |= part->cache.skips_streams;
    if (cache->software && part->cache.mode == MODE_WRITE_BACK) /* the mode that needs most care */
        cache->mode = MODE_WRITE_BACK;
    if (device_set_has(&survey->cache_devices, part->fast))
        return;
    device_set_add(&survey->cache_devices, part->fast);
    if (cache->software) {
        cache->size_bytes += part->cache.size_bytes;
        cache->device[0] = '\0';
        return;
    }
    *cache = part->cache;
    name_cache_device(cache, part->fast);
}

void site_survey_add(struct site_survey *survey, struct pool_site *site,
                     const struct volume *volume, const struct mount_table *table)
{
    if (!survey->volumes++)
        begin(survey, site, volume);
    survey->several_anchors |= volume->anchor != survey->anchor;
    survey->only_images &= volume->is_image;
    site->size_bytes += volume->size_bytes;
    site->redundant &= volume->redundant;
    site->encrypted |= volume->encrypted;
    if (site->layout == LAYOUT_BCACHE)
        add_devices(site, &volume->bcache_disks);
    if (volume->mount) {
        site->file_systems++;
        add_mounts(site, volume->mount, table);
    }
    for (size_t i = 0; i < volume->disks.count; i++)
        device_set_add(&survey->disks, volume->disks.devices[i]);
    for (size_t i = 0; i < volume->cache_count; i++)
        add_cache(survey, &site->cache, &volume->caches[i]);
}

void site_survey_finish(const struct site_survey surveys[MAX_POOLS], unsigned pool,
                        struct pool_site *site, bool mixed)
{
    const struct site_survey *own = &surveys[pool];

    for (size_t i = 0; i < own->disks.count; i++) {
        site->disks++;
        site->rotating += layer_rotates(own->disks.devices[i]);
        for (unsigned other = 0; other < MAX_POOLS; other++)
            if (other != pool && device_set_has(&surveys[other].disks, own->disks.devices[i]))
                site->shares_disks |= 1U << other;
    }
    if (!mixed || !(own->several_anchors || own->only_images))
        return;
    site->layout = LAYOUT_MIXED;
    site->cache = (struct existing_cache){0};
    site->volume[0] = site->devices[0] = site->file_system[0] = '\0';
}

void site_survey_free(struct site_survey *survey)
{
    free(survey->disks.devices);
    free(survey->cache_devices.devices);
}
