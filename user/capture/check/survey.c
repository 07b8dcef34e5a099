#include "capture/check/survey.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "capture/capture_state.h"
#include "capture/kernel.h"

/* A place to try, beside the survey's entry of the same index. */
struct site {
    const struct mount *mount;
    char *directory;
};

static void add(struct survey *survey, struct site *sites, const struct mount_table *table,
                const struct mount *mount, const char *directory, bool named)
{
    struct survey_entry *entry = &survey->entries[survey->count];
    struct error why;

    *entry = (struct survey_entry){.point = xstrdup(mount->point), .type = xstrdup(mount->type)};
    sites[survey->count++] = (struct site){mount, xstrdup(directory)};
    if (targets_check_mount(table, mount, &why) != 0) {
        entry->coverage = COVERAGE_NONE;
        entry->reason = xstrdup(why.text);
    } else if (!named && mount->kind != MOUNT_DISK && mount->kind != MOUNT_ZFS) {
        /* Not probed by default: a network server that is down would block us, and overlays can be
         * many. */
        entry->coverage = COVERAGE_INDIRECT;
        entry->reason = xstrdup(mount->kind == MOUNT_OVERLAY
                                    ? "seen as the file systems that hold its layers"
                                    : "not on a local disk, so watched only if named with --path");
    }
}

static int add_path(struct survey *survey, struct site *sites, const struct mount_table *table,
                    const char *path, struct error *err)
{
    char *real = realpath(path, NULL);
    const struct mount *mount = real ? mounts_holder(table, real) : NULL;

    if (!real)
        return error_errno(err, errno, "cannot check %s", path);
    if (mount)
        add(survey, sites, table, mount, real, true);
    free(real);
    return mount ? 0
                 : error_set(err,
                             "no mount in " MOUNT_TABLE_PATH " holds %s; run tierwise outside "
                             "the chroot",
                             path);
}

/* Each file system once, at its first mount that is not covered over. */
static void add_all(struct survey *survey, struct site *sites, const struct mount_table *table)
{
    for (const struct mount *mount = table->mounts; mount < table->mounts + table->count; mount++) {
        bool wanted = mount->kind != MOUNT_PSEUDO && mounts_holder(table, mount->point) == mount;

        for (size_t i = 0; wanted && i < survey->count; i++)
            wanted = sites[i].mount->device != mount->device;
        if (wanted)
            add(survey, sites, table, mount, mount->point, false);
    }
}

static int probe_site(struct survey_entry *entry, const struct site *site,
                      const struct mount_table *table, struct capture *capture,
                      struct probe_counts *counts, struct error *err)
{
    const struct mount *backing = targets_backing_mount(table, site->mount);
    uint64_t blind_spots = targets_blind_spots_of(&capture->targets, capture->hooks, backing);
    struct error why;

    if (blind_spots & BLIND_ZFS) {
        hooks_explain_zfs(capture->hooks, &why);
        entry->coverage = COVERAGE_NONE;
        entry->reason = xstrdup(why.text);
        return 0;
    }
    if (probe_directory(&entry->probe, capture, counts, site->directory, blind_spots, err) != 0)
        return -1;
    /* Nothing makes the ARC drop one file, so no read need have reached a disk. */
    if (backing->kind == MOUNT_ZFS && entry->probe.sights[PROBE_DEVICE] == SIGHT_FAILED)
        entry->probe.sights[PROBE_DEVICE] = SIGHT_UNTESTED;
    return 0;
}

static int probe_all(struct survey *survey, const struct site *sites,
                     const struct mount_table *table, struct error *err)
{
    const uint64_t block_size = PAGE_BYTES;
    char **paths = xcalloc(survey->count + 1, sizeof(*paths));
    struct capture_config config = {.paths = paths,
                                    .block_sizes = &block_size,
                                    .level_count = 1,
                                    .exact = true,
                                    .own_io_only = true};
    struct probe_counts counts = {0};
    struct capture *capture = NULL;
    int status = 0;

    for (size_t i = 0; i < survey->count; i++)
        if (survey->entries[i].coverage == COVERAGE_PROBED)
            paths[config.path_count++] = sites[i].directory;
    if (config.path_count && !(capture = capture_open(&config, probe_sink(&counts), err)))
        status = -1;
    for (size_t i = 0; capture && status == 0 && i < survey->count; i++)
        if (survey->entries[i].coverage == COVERAGE_PROBED)
            status = probe_site(&survey->entries[i], &sites[i], table, capture, &counts, err);
    if (capture)
        survey->read_hook = hooks_read_hook(capture->hooks);
    capture_close(capture);
    free(paths);
    return status;
}

int survey_take(struct survey *survey, char *const *paths, size_t path_count, struct error *err)
{
    struct mount_table table;
    struct zpools zpools = {0};
    struct site *sites;
    int status = 0;

    *survey = (struct survey){0};
    if (kernel_check_privilege(err) != 0 || mounts_read(&table, MOUNT_TABLE_PATH, err) != 0)
        return -1;
    zpools_survey(&zpools, &table);
    survey->entries = xcalloc(table.count + path_count + 1, sizeof(*survey->entries));
    sites = xcalloc(table.count + path_count + 1, sizeof(*sites));
    for (size_t i = 0; status == 0 && i < path_count; i++)
        status = add_path(survey, sites, &table, paths[i], err);
    if (!path_count)
        add_all(survey, sites, &table);
    if (status == 0)
        status = probe_all(survey, sites, &table, err);
    for (size_t i = 0; i < survey->count; i++)
        free(sites[i].directory);
    free(sites);
    zpools_free(&zpools);
    mounts_free(&table);
    return status;
}

void survey_free(struct survey *survey)
{
    for (size_t i = 0; i < survey->count; i++) {
        free(survey->entries[i].point);
        free(survey->entries[i].type);
        free(survey->entries[i].reason);
    }
    free(survey->entries);
    *survey = (struct survey){0};
}
