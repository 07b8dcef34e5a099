#include "capture/zpool.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/alloc.h"
#include "base/units.h"
#include "capture/nvlist.h"
#include "stream/arc_settings.h"

#define ASK_POOL_STATS 0x5a05
#define ASK_OBJSET_STATS 0x5a12
#define FIRST_ANSWER_BYTES (64 * KIB)
#define MOST_ANSWER_BYTES (64 * MIB)

/* Places in a device's "vdev_stats". */
#define STAT_STATE 1
#define STAT_SPACE 4
#define STAT_DEFLATED_SPACE 5
#define STAT_READ_BYTES 15
#define STATE_DEGRADED 6 /* only this and the next, which is healthy, serve reads */
#define CACHE_ALL 2      /* the value of primarycache and secondarycache that takes data */

/* The start of zfs_cmd_t, which no version has changed, and more than room for the rest. */
struct zfs_question {
    char name[4096];
    uint64_t source, source_size, answer, answer_size;
    char rest[28 * KIB];
};

static json_t *ask(int control, unsigned long what, const char *name)
{
    struct zfs_question *question = xcalloc(1, sizeof(*question));
    json_t *answer = NULL;

    /* An answer that does not fit says how large it is. */
    for (uint64_t size = FIRST_ANSWER_BYTES; control >= 0 && size && size <= MOST_ANSWER_BYTES;) {
        char *bytes = xcalloc(1, size);

        *question = (struct zfs_question){.answer = (uintptr_t)bytes, .answer_size = size};
        snprintf(question->name, sizeof(question->name), "%s", name);

        int code = ioctl(control, what, question) == 0 ? 0 : errno;

        if (!code)
            answer = nvlist_unpack(bytes, size);
        size = code == ENOMEM && question->answer_size > size ? 2 * question->answer_size : 0;
        free(bytes);
    }
    free(question);
    return answer;
}

json_t *zfs_ask_of_pool(int control, const char *name)
{
    return ask(control, ASK_POOL_STATS, name);
}

json_t *zfs_ask_of_dataset(int control, const char *name)
{
    return ask(control, ASK_OBJSET_STATS, name);
}

static uint64_t number_of(const json_t *list, const char *name)
{
    return (uint64_t)json_integer_value(json_object_get(list, name));
}

static bool is_of_type(const json_t *device, const char *type)
{
    const char *own = json_string_value(json_object_get(device, "type"));

    return own && strcmp(own, type) == 0;
}

static uint64_t stat_of(const json_t *device, size_t place)
{
    return (uint64_t)json_integer_value(
        json_array_get(json_object_get(device, "vdev_stats"), place));
}

static void add_disks(struct zpool *zpool, const json_t *device)
{
    const json_t *children = json_object_get(device, "children");
    const char *path = json_string_value(json_object_get(device, "path"));

    for (size_t i = 0; i < json_array_size(children); i++)
        add_disks(zpool, json_array_get(children, i));
    if (!path || is_of_type(device, "dspare") || stat_of(device, STAT_STATE) < STATE_DEGRADED)
        return;
    zpool->disks = xreallocarray(zpool->disks, zpool->disk_count + 1, sizeof(*zpool->disks));
    zpool->disks[zpool->disk_count++] = path;
}

/* Each disk of a mirror reads by itself. Those of a RAID-Z read every record together. */
static void add_group(struct zpool *zpool, const json_t *group)
{
    size_t before = zpool->disk_count;
    uint64_t members = json_array_size(json_object_get(group, "children"));
    uint64_t parity = number_of(group, "nparity"), width = number_of(group, "draid_ndata");

    add_disks(zpool, group);
    if (zpool->disk_count == before) /* what is left of a group that was removed */
        return;
    if (!width)
        width = parity && members > parity ? members - parity : 1;
    if (!parity)
        zpool->parallelism += (unsigned)(zpool->disk_count - before);
    else
        zpool->parallelism += members > width + parity ? (unsigned)(members / (width + parity)) : 1;
    zpool->width = width > zpool->width ? (unsigned)width : zpool->width;
    zpool->redundant = (!before || zpool->redundant) && (parity || is_of_type(group, "mirror"));
    zpool->size_bytes += stat_of(group, STAT_DEFLATED_SPACE);
}

static void add_cache(struct zpool *zpool, const json_t *device)
{
    if (stat_of(device, STAT_STATE) < STATE_DEGRADED)
        return;
    if (!zpool->cache_count++)
        zpool->cache_device = json_string_value(json_object_get(device, "path"));
    zpool->cache_bytes += stat_of(device, STAT_SPACE);
    zpool->cache_read_bytes += stat_of(device, STAT_READ_BYTES);
}

struct zpool zpool_describe(const json_t *answer)
{
    const json_t *tree = json_object_get(answer, "vdev_tree");
    const json_t *groups = json_object_get(tree, "children");
    const json_t *caches = json_object_get(tree, "l2cache");
    struct zpool zpool = {.guid = number_of(answer, "pool_guid")};

    for (size_t i = 0; i < json_array_size(groups); i++) {
        const json_t *group = json_array_get(groups, i);
        const char *bias = json_string_value(json_object_get(group, "alloc_bias"));

        if (!bias && !number_of(group, "is_log"))
            add_group(&zpool, group);
        zpool.has_special |= bias && strcmp(bias, "special") == 0;
    }
    for (size_t i = 0; i < json_array_size(caches); i++)
        add_cache(&zpool, json_array_get(caches, i));
    return zpool;
}

void zpool_free(struct zpool *zpool)
{
    free(zpool->disks);
    *zpool = (struct zpool){0};
}

/* A property that has its default is left out of the answer. */
static uint64_t property_of(const json_t *answer, const char *name, uint64_t usual)
{
    const json_t *property = json_object_get(answer, name);

    return property ? number_of(property, "value") : usual;
}

struct zfs_dataset dataset_describe(const json_t *answer)
{
    return (struct zfs_dataset){
        .id = property_of(answer, "objsetid", 0),
        .record_bytes = property_of(answer, "recordsize", USUAL_RECORD_BYTES),
        .stored_bytes = property_of(answer, "referenced", 0),
        .compression = property_of(answer, "refcompressratio", 100),
        .skips_arc = property_of(answer, "primarycache", CACHE_ALL) != CACHE_ALL,
        .skips_l2arc = property_of(answer, "secondarycache", CACHE_ALL) != CACHE_ALL,
    };
}
