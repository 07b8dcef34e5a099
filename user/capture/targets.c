#include "capture/targets.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/printable.h"
#include "base/units.h"
#include "capture/devices.h"
#include "capture/file_systems.h"
#include "stream/arc_settings.h"

#define MOST_OVERLAY_DEPTH 2 /* as in the kernel */
#define DEFAULT_READAHEAD_BYTES (128 * KIB)

/* A walk over the file systems that hold a mount's files. */
struct mount_walk {
    const struct mount_table *table;
    void (*visit)(void *context, const struct mount *mount);
    void *context;
    unsigned depth;
};

static void walk_mount(struct mount_walk *walk, const struct mount *mount);

static void walk_layer(void *context, const char *directory)
{
    struct mount_walk *walk = context;
    char *real = directory[0] == '/' ? realpath(directory, NULL) : NULL;
    const struct mount *mount = NULL;

    /* After dropping privileges we may not be allowed into the directory, and it may have been
     * removed. */
    if (real || (directory[0] == '/' && errno == EACCES))
        mount = mounts_holder(walk->table, real ? real : directory);
    if (mount)
        walk_mount(walk, mount);
    free(real);
}

/* A source is "POOL", "POOL/DATASET" or either with "@SNAPSHOT". */
static bool is_in_same_zpool(const struct mount *dataset, const struct mount *other)
{
    size_t length = strcspn(dataset->source, "/@");

    return other->kind == MOUNT_ZFS && strcspn(other->source, "/@") == length &&
           strncmp(dataset->source, other->source, length) == 0;
}

static void walk_mount(struct mount_walk *walk, const struct mount *mount)
{
    if (mount->kind == MOUNT_DISK || mount->kind == MOUNT_REMOTE) {
        walk->visit(walk->context, mount);
    } else if (mount->kind == MOUNT_ZFS) { /* datasets share their disks, so all go together */
        walk->visit(walk->context, mount);
        for (size_t i = 0; i < walk->table->count; i++)
            if (is_in_same_zpool(mount, &walk->table->mounts[i]))
                walk->visit(walk->context, &walk->table->mounts[i]);
    } else if (mount->kind == MOUNT_OVERLAY && walk->depth < MOST_OVERLAY_DEPTH) {
        walk->depth++;
        mount_layers(mount, walk_layer, walk);
        walk->depth--;
    }
}

static void keep_first(void *context, const struct mount *mount)
{
    const struct mount **first = context;

    if (!*first)
        *first = mount;
}

const struct mount *targets_backing_mount(const struct mount_table *table,
                                          const struct mount *mount)
{
    const struct mount *first = NULL;

    walk_mount(&(struct mount_walk){table, keep_first, &first, 0}, mount);
    return first;
}

int targets_check_mount(const struct mount_table *table, const struct mount *mount,
                        struct error *err)
{
    if (targets_backing_mount(table, mount))
        return 0;
    switch (mount->kind) {
    case MOUNT_MEMORY:
        return error_set(err, "%s keeps its files in memory, so it has no cache to size",
                         mount->type);
    case MOUNT_OVERLAY:
        return error_set(err, "no layer of this overlay is on a disk that is visible here; "
                              "name the directory that holds its layers");
    default:
        return error_set(err, "%s does not use the page cache", mount->type);
    }
}

/* The --device that I/O on `device` also passes through, or the reverse; NULL if there is none. */
static const char *same_stack(const struct targets *targets, uint32_t device)
{
    for (size_t i = 0; i < targets->device_count; i++)
        if (device_rests_on(device, targets->devices[i]) ||
            device_rests_on(targets->devices[i], device))
            return targets->device_names[i];
    return NULL;
}

static int add_device(struct targets *targets, const char *name, struct error *err)
{
    const char *other;
    uint32_t device;

    if (device_from_path(name, &device, err) != 0)
        return -1;
    for (size_t i = 0; i < targets->device_count; i++)
        if (targets->devices[i] == device)
            return 0;
    if ((other = same_stack(targets, device)))
        return error_set(err,
                         "%s and %s are layers of one device, whose I/O would count twice; "
                         "name only one of them",
                         other, name);
    targets->devices[targets->device_count] = device;
    targets->device_names[targets->device_count++] = xstrdup(name);
    return 0;
}

static int add_path(struct targets *targets, const struct mount_table *table, const char *path,
                    struct error *err)
{
    struct path_target *target = &targets->paths[targets->path_count];
    uint32_t devices[MOST_MEMBERS];
    const struct mount *mount;
    struct error ignored;
    const char *other;

    if (device_from_path(path, devices, &ignored) == 0)
        return error_set(err, "%s is a block device; name it with --device", path);
    if (!(target->path = realpath(path, NULL)))
        return error_errno(err, errno, "cannot watch %s", path);
    targets->path_count++;
    if (!(mount = mounts_holder(table, target->path)))
        return error_set(err,
                         "cannot watch %s: no mount in " MOUNT_TABLE_PATH " holds it; "
                         "run tierwise outside the chroot",
                         path);
    if (targets_check_mount(table, mount, err) != 0)
        return error_context(err, "cannot watch %s (--path takes a directory on a disk)", path);
    target->point_bytes = strlen(mount->point);
    target->mounted = true;
    targets->names_zfs |= targets_backing_mount(table, mount)->kind == MOUNT_ZFS;
    for (size_t i = mount_devices(targets_backing_mount(table, mount), devices); i-- > 0;)
        if ((other = same_stack(targets, devices[i])))
            return error_set(err,
                             "%s is stored on %s, so its I/O would count twice; "
                             "name only one of them",
                             path, other);
    return 0;
}

int targets_resolve(struct targets *targets, const struct capture_config *config, struct error *err)
{
    struct mount_table table;
    int status = mounts_read(&table, MOUNT_TABLE_PATH, err);

    *targets = (struct targets){
        .paths = xcalloc(config->path_count + 1, sizeof(*targets->paths)),
        .devices = xcalloc(config->device_count + 1, sizeof(*targets->devices)),
        .device_names = xcalloc(config->device_count + 1, sizeof(*targets->device_names)),
    };
    zpools_survey(&targets->zpools, &table);
    for (size_t i = 0; status == 0 && i < config->device_count; i++)
        status = add_device(targets, config->devices[i], err);
    for (size_t i = 0; status == 0 && i < config->path_count; i++)
        status = add_path(targets, &table, config->paths[i], err);
    mounts_free(&table);
    return status;
}

void targets_free(struct targets *targets)
{
    for (size_t i = 0; i < targets->path_count; i++)
        free(targets->paths[i].path);
    for (size_t i = 0; i < targets->device_count; i++)
        free(targets->device_names[i]);
    free(targets->paths);
    free(targets->devices);
    free(targets->device_names);
    free(targets->watched.watches);
    pool_map_free(&targets->pools);
    zpools_free(&targets->zpools);
    *targets = (struct targets){0};
}

bool targets_include_files(const struct targets *targets)
{
    return targets->path_count || !targets->device_count;
}

/* One pass over the mount table. */
struct watch_pass {
    struct targets *targets;
    struct hooks *hooks;
    uint64_t readahead_bytes;
};

static void describe(struct targets *targets, const char *name, const char *type)
{
    static const char more[] = ", ...";
    size_t used = strlen(targets->text), room = sizeof(targets->text) - used;

    if (strlen(name) + strlen(type) + sizeof(",  ()") + sizeof(more) <= room)
        snprintf(targets->text + used, room, "%s%s (%s)", used ? ", " : "", name, type);
    else if (!used || targets->text[used - 1] != '.')
        snprintf(targets->text + used, room, "%s", used ? more : more + 2);
}

static void watch_device(struct watch_pass *plan, uint32_t device, uint32_t flags)
{
    watch_list_add(&plan->targets->watched, device, WATCH_TRAFFIC | flags);
    watch_list_add(&plan->targets->watched, device_whole_disk(device), WATCH_TIMING);
}

uint64_t targets_blind_spots_of(const struct targets *targets, const struct hooks *hooks,
                                const struct mount *mount)
{
    uint32_t devices[MOST_MEMBERS], flags = watch_list_flags(&targets->watched, mount->device);
    bool measured = mount_devices(mount, devices) && hooks_in_use(hooks, FEATURE_BLOCK_LAYER);

    return file_system_blind_spots(hooks, mount, flags) | (measured ? 0 : BLIND_DEVICE);
}

static void watch_file_system(void *context, const struct mount *mount)
{
    struct watch_pass *plan = context;
    struct targets *targets = plan->targets;
    uint32_t devices[MOST_MEMBERS], flags;
    size_t count;

    if (watch_list_flags(&targets->watched, mount->device) & WATCH_FILES)
        return;
    flags = file_system_attach(plan->hooks, mount);
    if (!flags) {
        targets->blind_spots |= file_system_blind_spots(plan->hooks, mount, flags);
        return;
    }
    watch_list_add(&targets->watched, mount->device, flags);
    describe(targets, mount->point, mount->type);
    count = mount_devices(mount, devices);
    if (count)
        hooks_use(plan->hooks, FEATURE_BLOCK_LAYER);
    /* Warn only if it was named with --path. Otherwise it is usually a boot partition or an image.
     */
    targets->blind_spots |=
        targets_blind_spots_of(targets, plan->hooks, mount) &
        (targets->path_count || flags & WATCH_OWN_DELETES ? ~UINT64_C(0)
                                                          : ~(uint64_t)BLIND_DIRECT_IO);
    for (size_t i = 0; i < count; i++) {
        uint64_t readahead_bytes = device_readahead_bytes(devices[i]);

        watch_device(plan, devices[i], 0);
        if (readahead_bytes > plan->readahead_bytes)
            plan->readahead_bytes = readahead_bytes;
    }
}

static void watch_path(struct watch_pass *plan, const struct mount_table *table,
                       struct path_target *target)
{
    const struct mount *mount = mounts_holder(table, target->path);
    bool mounted =
        mount && strlen(mount->point) >= target->point_bytes && targets_backing_mount(table, mount);

    if (mounted)
        walk_mount(&(struct mount_walk){table, watch_file_system, plan, 0}, mount);
    else
        plan->targets->blind_spots |= BLIND_UNMOUNTED;
    if (mounted && !target->mounted)
        log_notice("%s is mounted again, and is being watched", target->path);
    else if (!mounted && target->mounted)
        log_warning("%s was unmounted; watching resumes when it is mounted again", target->path);
    target->mounted = mounted;
}

static void watch_every_disk(struct watch_pass *plan, const struct mount_table *table)
{
    for (size_t i = 0; i < table->count; i++) {
        if (table->mounts[i].kind == MOUNT_DISK || table->mounts[i].kind == MOUNT_ZFS)
            watch_file_system(plan, &table->mounts[i]);
    }
}

static void note_compression(struct targets *targets)
{
    for (const struct known_dataset *own = targets->zpools.datasets; own; own = own->next)
        watch_list_set_compression(&targets->watched, own->device,
                                   compression_code(own->facts.compression));
}

void targets_refresh_datasets(struct targets *targets, struct hooks *hooks)
{
    struct control *control = hooks_control(hooks);

    zpools_refresh_datasets(&targets->zpools);
    note_compression(targets);
    watch_list_install(&targets->watched, control->watches, control->details);
}

int targets_follow(struct targets *targets, struct hooks *hooks, struct error *err)
{
    struct watch_pass plan = {targets, hooks, DEFAULT_READAHEAD_BYTES};
    struct control *control = hooks_control(hooks);
    struct mount_table table;
    size_t left_out;

    if (mounts_read(&table, MOUNT_TABLE_PATH, err) != 0)
        return -1;
    zpools_survey(&targets->zpools, &table);
    targets->watched.count = 0;
    targets->blind_spots = 0;
    targets->text[0] = '\0';
    for (size_t i = 0; i < targets->path_count; i++)
        watch_path(&plan, &table, &targets->paths[i]);
    for (size_t i = 0; i < targets->device_count; i++) {
        watch_device(&plan, targets->devices[i], WATCH_BLOCKS);
        describe(targets, targets->device_names[i], "block layer");
    }
    if (!targets->path_count && !targets->device_count)
        watch_every_disk(&plan, &table);
    pool_map_update(&targets->pools, &table, &targets->watched);
    mounts_free(&table);
    note_compression(targets);
    if (!targets->text[0])
        strcpy(targets->text, "no mounted disk");
    make_printable(targets->text);
    /* The kernel starts on the next window while a stream is still in the present one. */
    control->readahead_pages = (uint32_t)(2 * plan.readahead_bytes / PAGE_BYTES);
    left_out = watch_list_install(&targets->watched, control->watches, control->details);
    if (left_out && left_out != targets->left_out)
        log_warning("%zu devices are too many to watch; choose among them with --path", left_out);
    targets->left_out = left_out;
    return 0;
}
