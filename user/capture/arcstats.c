#include "capture/arcstats.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/sysfs.h"

#define KSTAT_BYTES 16384
#define LEAST_SUBLISTS 4

/* A row is a name, a type and a value. Returns the place of the type, or NULL. */
static const char *row_of(const char *text, const char *name)
{
    size_t length = strlen(name);

    for (const char *found = text; (found = strstr(found, name)); found++)
        if (found > text && found[-1] == '\n' && found[length] == ' ')
            return found + length + strspn(found + length, " ");
    return NULL;
}

uint64_t kstat_value(const char *text, const char *name)
{
    const char *type = row_of(text, name);

    return type ? strtoull(type + strcspn(type, " "), NULL, 10) : 0;
}

struct arcstats arcstats_parse(const char *text)
{
    if (!kstat_value(text, "c_max"))
        return (struct arcstats){0};
    return (struct arcstats){
        .size_bytes = kstat_value(text, "size"),
        .least_bytes = kstat_value(text, "c_min"),
        .most_bytes = kstat_value(text, "c_max"),
        .data_bytes = kstat_value(text, "data_size"),
        .l2_header_bytes = kstat_value(text, "l2_hdr_size"),
        .spared_bytes = kstat_value(text, "arc_sys_free"),
        .ran_short =
            kstat_value(text, "memory_direct_count") || kstat_value(text, "memory_indirect_count"),
        .old_policy = !row_of(text, "pd"),
        .data_misses =
            kstat_value(text, "demand_data_misses") + kstat_value(text, "prefetch_data_misses"),
        .metadata_misses = kstat_value(text, "demand_metadata_misses") +
                           kstat_value(text, "prefetch_metadata_misses"),
        .l2_hits = kstat_value(text, "l2_hits"),
    };
}

/* The file is longer than the page that one read gives. */
struct arcstats arcstats_read(void)
{
    char text[KSTAT_BYTES] = "";
    FILE *file = fopen(ZFS_KSTATS "/arcstats", "re");

    if (file) {
        text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
        fclose(file);
    }
    return arcstats_parse(text);
}

uint64_t arc_reach_bytes(const struct arcstats *stats, uint64_t free_bytes)
{
    uint64_t reach = stats->size_bytes + less(free_bytes, stats->spared_bytes);

    reach = reach > stats->least_bytes ? reach : stats->least_bytes;
    return reach < stats->most_bytes ? reach : stats->most_bytes;
}

static uint64_t parameter(const char *folder, const char *name, uint64_t usual)
{
    char text[32];

    return sysfs_text(text, sizeof(text), "%s/%s", folder, name) ? strtoull(text, NULL, 10) : usual;
}

void arc_settings_find(struct arc_settings *settings, const struct arcstats *stats,
                       uint64_t free_bytes, const char *parameters)
{
    uint64_t *values = settings->values;
    uint64_t cpus = (uint64_t)sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t sublists = parameter(parameters, "zfs_multilist_num_sublists", 0);
    uint64_t feed =
        parameter(parameters, "l2arc_write_max", arc_default_settings().values[ARC_FEED_BYTES]) +
        (stats->ran_short ? 0 : parameter(parameters, "l2arc_write_boost", 0));

    values[ARC_SIZE_BYTES] = less(arc_reach_bytes(stats, free_bytes), stats->l2_header_bytes);
    values[ARC_OVERHEAD_BYTES] =
        less(stats->size_bytes, stats->data_bytes + stats->l2_header_bytes);
    values[ARC_DIRECT_BYPASSES] = parameter(parameters, "zfs_dio_enabled", 0) != 0;
    values[ARC_SUBLISTS] = sublists ? sublists : cpus > LEAST_SUBLISTS ? cpus : LEAST_SUBLISTS;
    values[ARC_FEED_BYTES] = feed;
    values[ARC_FEED_SCAN_BYTES] = feed * parameter(parameters, "l2arc_headroom", 0) *
                                  parameter(parameters, "l2arc_headroom_boost", 100) / 100;
    values[ARC_FEED_NEWEST] = !stats->ran_short;
    values[ARC_FEED_MFU_ONLY] = parameter(parameters, "l2arc_mfuonly", 0) != 0;
}

uint64_t dataset_read_bytes(const char *pool, uint64_t id)
{
    char text[KSTAT_BYTES];

    sysfs_text(text, sizeof(text), ZFS_KSTATS "/%s/objset-0x%" PRIx64, pool, id);
    return kstat_value(text, "nread");
}
