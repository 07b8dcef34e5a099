#include "capture/zpools.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/printable.h"
#include "capture/arcstats.h"
#include "capture/devices.h"
#include "capture/sysfs.h"

/* A property matters once the datasets that have it get this share of the reads. */
#define NOTABLE_SHARE 0.05

static void ask_of_devices(struct known_zpool *zpool, int control)
{
    json_t *answer = zfs_ask_of_pool(control, zpool->name);
    struct zpool shape = zpool_describe(answer);
    struct error ignored;

    if (!answer)
        return;
    /* The count starts afresh if a device is added again. */
    if (zpool->answer && shape.cache_read_bytes > zpool->shape.cache_read_bytes)
        zpool->cache_hit_bytes += shape.cache_read_bytes - zpool->shape.cache_read_bytes;
    zpool_free(&zpool->shape);
    json_decref(zpool->answer);
    zpool->answer = answer;
    zpool->shape = shape;
    zpool->member_count = 0;
    for (size_t i = 0; i < shape.disk_count && zpool->member_count < MOST_MEMBERS; i++)
        if (device_from_path(shape.disks[i], &zpool->members[zpool->member_count], &ignored) == 0)
            zpool->member_count++;
}

static void ask_of_dataset(struct known_dataset *dataset, int control)
{
    json_t *answer = zfs_ask_of_dataset(control, dataset->name);

    if (answer)
        dataset->facts = dataset_describe(answer);
    dataset->read_bytes = dataset_read_bytes(dataset->zpool->name, dataset->facts.id);
    json_decref(answer);
}

static struct known_zpool *zpool_of(struct zpools *zpools, const char *dataset)
{
    size_t length = strcspn(dataset, "/@");
    struct known_zpool *zpool = zpools->pools;

    while (zpool && (strncmp(zpool->name, dataset, length) != 0 || zpool->name[length]))
        zpool = zpool->next;
    if (zpool)
        return zpool;
    zpool = xcalloc(1, sizeof(*zpool));
    zpool->name = xstrdup(dataset);
    zpool->name[length] = '\0';
    zpool->all = zpools;
    zpool->next = zpools->pools;
    return zpools->pools = zpool;
}

static struct known_dataset *dataset_of(struct zpools *zpools, const struct mount *mount)
{
    struct known_dataset *dataset = zpools->datasets;
    struct statvfs status;

    while (dataset &&
           (dataset->device != mount->device || strcmp(dataset->name, mount->source) != 0))
        dataset = dataset->next;
    if (dataset)
        return dataset;
    if (!zpools->opened)
        zpools->control = open(ZFS_CONTROL_PATH, O_RDONLY | O_CLOEXEC);
    zpools->opened = zpools->control >= 0;
    dataset = xcalloc(1, sizeof(*dataset));
    *dataset = (struct known_dataset){.name = xstrdup(mount->source),
                                      .device = mount->device,
                                      .zpool = zpool_of(zpools, mount->source),
                                      .facts = dataset_describe(NULL),
                                      .next = zpools->datasets};
    if (!zpools->opened && statvfs(mount->point, &status) == 0)
        dataset->facts.record_bytes = status.f_bsize;
    ask_of_dataset(dataset, zpools->control);
    dataset->read_before_bytes = dataset->read_bytes;
    return zpools->datasets = dataset;
}

static void drop_unmounted(struct zpools *zpools)
{
    for (struct known_dataset **link = &zpools->datasets, *dataset; (dataset = *link);) {
        if (dataset->mounted) {
            dataset->mounted = false;
            link = &dataset->next;
            continue;
        }
        *link = dataset->next;
        free(dataset->name);
        free(dataset);
    }
}

void zpools_survey(struct zpools *zpools, struct mount_table *table)
{
    for (struct mount *mount = table->mounts; mount < table->mounts + table->count; mount++) {
        struct known_dataset *dataset = mount->kind == MOUNT_ZFS ? dataset_of(zpools, mount) : NULL;

        if (dataset)
            dataset->mounted = true;
        mount->dataset = dataset;
    }
    drop_unmounted(zpools);
    zpools_refresh_devices(zpools);
    /* While it is open, the module cannot be unloaded. */
    if (!zpools->datasets && zpools->opened) {
        close(zpools->control);
        zpools->opened = false;
        zpools->control = -1;
    }
}

static bool is_mounted(const struct zpools *zpools, const struct known_zpool *zpool)
{
    const struct known_dataset *dataset = zpools->datasets;

    while (dataset && dataset->zpool != zpool)
        dataset = dataset->next;
    return dataset;
}

void zpools_refresh_devices(struct zpools *zpools)
{
    for (struct known_zpool *zpool = zpools->pools; zpool; zpool = zpool->next)
        if (is_mounted(zpools, zpool))
            ask_of_devices(zpool, zpools->control);
}

void zpools_refresh_datasets(struct zpools *zpools)
{
    for (struct known_dataset *dataset = zpools->datasets; dataset; dataset = dataset->next)
        ask_of_dataset(dataset, zpools->control);
}

void zpools_free(struct zpools *zpools)
{
    drop_unmounted(zpools);
    for (struct known_zpool *zpool; (zpool = zpools->pools); free(zpool)) {
        zpools->pools = zpool->next;
        zpool_free(&zpool->shape);
        json_decref(zpool->answer);
        free(zpool->name);
    }
    if (zpools->opened)
        close(zpools->control);
    *zpools = (struct zpools){0};
}

const struct known_dataset *dataset_original(const struct known_dataset *dataset)
{
    size_t length = strcspn(dataset->name, "@");
    const struct known_dataset *own = dataset->name[length] ? dataset->zpool->all->datasets : NULL;

    while (own && (strncmp(own->name, dataset->name, length) != 0 || own->name[length]))
        own = own->next;
    return own;
}

static void describe_datasets(struct zpool_site *site, const struct known_zpool *zpool)
{
    double all = 0, stored = 0, record_bits = 0, skipping = 0, skipping_l2 = 0;

    for (const struct known_dataset *own = zpool->all->datasets; own; own = own->next) {
        double weight = (double)less(own->read_bytes, own->read_before_bytes) +
                        1e-6 * (double)(own->facts.stored_bytes + 1);

        if (own->zpool != zpool)
            continue;
        all += weight;
        stored += weight / fmax((double)own->facts.compression, 100);
        record_bits += weight * record_bits_of(own->facts.record_bytes);
        skipping += own->facts.skips_arc ? weight : 0;
        skipping_l2 += own->facts.skips_l2arc ? weight : 0;
    }
    if (all == 0)
        return;
    site->record_bytes = (uint64_t)PAGE_BYTES << lround(record_bits / all);
    site->compression = (uint64_t)lround(all / stored);
    site->skips_arc = skipping > NOTABLE_SHARE * all;
    site->skips_l2arc = skipping_l2 > NOTABLE_SHARE * all;
}

void zpool_describe_site(struct pool_site *site, const struct known_zpool *zpool)
{
    const struct zpool *shape = &zpool->shape;

    site->size_bytes = shape->size_bytes;
    site->devices[0] = '\0';
    site->layout = LAYOUT_ZFS;
    site->redundant |= shape->redundant;
    site->zpool = (struct zpool_site){.parallelism = shape->parallelism,
                                      .width = shape->width,
                                      .has_special = shape->has_special};
    if (strlen(zpool->name) < sizeof(site->zpool.name))
        copy_printable(site->zpool.name, sizeof(site->zpool.name), zpool->name);
    describe_datasets(&site->zpool, zpool);
    if (!shape->cache_count) {
        if (site->cache.software == SOFTWARE_L2ARC)
            site->cache = (struct existing_cache){0};
        return;
    }
    site->cache = (struct existing_cache){
        .software = SOFTWARE_L2ARC, .mode = MODE_WRITE_THROUGH, .size_bytes = shape->cache_bytes};
    if (shape->cache_count == 1 && shape->cache_device &&
        strlen(shape->cache_device) < sizeof(site->cache.device))
        copy_printable(site->cache.device, sizeof(site->cache.device), shape->cache_device);
}

double zpool_expansion(const struct known_zpool *zpool)
{
    double stored = 1, logical = 1;

    for (const struct known_dataset *own = zpool->all->datasets; own; own = own->next) {
        double bytes =
            own->zpool == zpool && !dataset_original(own) ? (double)own->facts.stored_bytes : 0;

        stored += bytes;
        logical += bytes * fmax((double)own->facts.compression / 100, 1);
    }
    return logical / stored;
}
