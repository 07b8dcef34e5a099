#include "capture/mounts.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "capture/devices.h"
#include "capture/zpools.h"

static bool is_octal(char c)
{
    return c >= '0' && c <= '7';
}

/* The kernel writes a space as \040. */
static char *unescape(char *text)
{
    char *out = text;

    for (const char *in = text; *in; in++) {
        if (in[0] == '\\' && is_octal(in[1]) && is_octal(in[2]) && is_octal(in[3])) {
            *out++ = (char)((in[1] - '0') << 6 | (in[2] - '0') << 3 | (in[3] - '0'));
            in += 3;
        } else {
            *out++ = *in;
        }
    }
    *out = '\0';
    return text;
}

static bool has_option(const char *options, const char *name)
{
    size_t length = strlen(name);

    for (const char *at = options; (at = strstr(at, name)); at++)
        if ((at == options || at[-1] == ',') && (!at[length] || at[length] == ','))
            return true;
    return false;
}

static enum mount_kind kind_of(const struct mount *mount)
{
    static const struct {
        const char *type;
        enum mount_kind kind;
    } kinds[] = {
        {"btrfs", MOUNT_DISK},      {"bcachefs", MOUNT_DISK}, {"overlay", MOUNT_OVERLAY},
        {"zfs", MOUNT_ZFS},         {"tmpfs", MOUNT_MEMORY},  {"ramfs", MOUNT_MEMORY},
        {"rootfs", MOUNT_MEMORY},   {"nfs", MOUNT_REMOTE},    {"nfs4", MOUNT_REMOTE},
        {"cifs", MOUNT_REMOTE},     {"smb3", MOUNT_REMOTE},   {"ceph", MOUNT_REMOTE},
        {"9p", MOUNT_REMOTE},       {"afs", MOUNT_REMOTE},    {"fuse", MOUNT_REMOTE},
        {"virtiofs", MOUNT_REMOTE}, {"ubifs", MOUNT_REMOTE},  {"ecryptfs", MOUNT_REMOTE},
    };

    if (has_option(mount->options, "dax") || has_option(mount->options, "dax=always"))
        return MOUNT_MEMORY;
    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++)
        if (strcmp(mount->type, kinds[i].type) == 0)
            return kinds[i].kind;
    if (strncmp(mount->type, "fuse.", strlen("fuse.")) == 0)
        return MOUNT_REMOTE;
    return device_major(mount->device) ? MOUNT_DISK : MOUNT_PSEUDO;
}

/* "36 35 98:0 /root /point rw,noatime master:1 - ext4 /dev/sda1 rw,errors=continue" */
static bool parse_line(struct mount *mount, char *line)
{
    char *tail = strstr(line, " - "), *before[5], *after[3];

    *mount = (struct mount){.line = line};
    if (!tail)
        return false;
    tail += strlen(" - ");
    for (size_t i = 0; i < ARRAY_LENGTH(after); i++)
        if (!(after[i] = strsep(&tail, " \n")))
            return false;
    for (size_t i = 0; i < ARRAY_LENGTH(before); i++)
        if (!(before[i] = strsep(&line, " ")))
            return false;
    mount->id = (unsigned)strtoul(before[0], NULL, 10);
    mount->parent_id = (unsigned)strtoul(before[1], NULL, 10);
    mount->device = device_parse(before[2]);
    mount->point = unescape(before[4]);
    mount->type = unescape(after[0]);
    mount->source = unescape(after[1]);
    mount->options = after[2];
    mount->kind = kind_of(mount);
    return true;
}

int mounts_read(struct mount_table *table, const char *path, struct error *err)
{
    FILE *file = fopen(path, "re");
    char *line = NULL;
    size_t size = 0;

    *table = (struct mount_table){0};
    if (!file)
        return error_errno(err, errno, "cannot read %s (is /proc mounted?)", path);
    while (getline(&line, &size, file) > 0) {
        char *copy = xstrdup(line);
        struct mount mount;

        if (!parse_line(&mount, copy)) {
            free(copy);
            continue;
        }
        table->mounts = xreallocarray(table->mounts, table->count + 1, sizeof(mount));
        table->mounts[table->count++] = mount;
    }
    free(line);
    fclose(file);
    return 0;
}

void mounts_free(struct mount_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        free(table->mounts[i].line);
    free(table->mounts);
    *table = (struct mount_table){0};
}

static bool lies_under(const char *path, const char *point)
{
    size_t length = strcmp(point, "/") == 0 ? 0 : strlen(point);

    return strncmp(path, point, length) == 0 && (!path[length] || path[length] == '/');
}

/* A NULL parent stands for whatever lies outside the table. */
static bool is_child(const struct mount_table *table, const struct mount *mount,
                     const struct mount *parent)
{
    if (parent)
        return mount != parent && mount->parent_id == parent->id;
    for (size_t i = 0; i < table->count; i++)
        if (&table->mounts[i] != mount && table->mounts[i].id == mount->parent_id)
            return false;
    return true;
}

/* Walks down the tree as a path lookup does, so that a mount that is covered over is not found. */
const struct mount *mounts_holder(const struct mount_table *table, const char *path)
{
    const struct mount *holder = NULL;

    for (size_t depth = 0; depth < table->count; depth++) {
        const struct mount *next = NULL;

        for (size_t i = 0; i < table->count; i++) {
            const struct mount *mount = &table->mounts[i];

            if (lies_under(path, mount->point) && is_child(table, mount, holder) &&
                (!next || strlen(mount->point) < strlen(next->point)))
                next = mount;
        }
        if (!next)
            break;
        holder = next;
    }
    return holder;
}

/* Overlayfs has its own escapes inside the kernel's: a backslash protects the next character. */
static void visit_list(char *list, bool split, void (*visit)(void *, const char *), void *context)
{
    char *out = list;

    for (const char *in = unescape(list);; in++) {
        bool last = !*in;

        if (!last && !(split && *in == ':')) {
            in += in[0] == '\\' && in[1];
            *out++ = *in;
            continue;
        }
        *out = '\0';
        if (*list)
            visit(context, list);
        if (last)
            return;
        out = list;
    }
}

void mount_layers(const struct mount *overlay, void (*visit)(void *context, const char *directory),
                  void *context)
{
    static const char *const keys[] = {"upperdir=", "lowerdir=", "lowerdir+=", "datadir+="};

    for (size_t i = 0; i < ARRAY_LENGTH(keys); i++) {
        char *copy = xstrdup(overlay->options), *rest = copy, *option;

        while ((option = strsep(&rest, ",")))
            if (strncmp(option, keys[i], strlen(keys[i])) == 0)
                visit_list(option + strlen(keys[i]), strcmp(keys[i], "lowerdir=") == 0, visit,
                           context);
        free(copy);
    }
}

size_t mount_devices(const struct mount *mount, uint32_t devices[MOST_MEMBERS])
{
    if (mount->dataset) {
        const struct known_zpool *zpool = mount->dataset->zpool;

        memcpy(devices, zpool->members, zpool->member_count * sizeof(*devices));
        return zpool->member_count;
    }
    if (strcmp(mount->type, "btrfs") == 0)
        return device_btrfs_members(mount->source, devices, MOST_MEMBERS);
    devices[0] = mount->device;
    return device_major(mount->device) != 0;
}
