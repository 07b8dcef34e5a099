#include "cache/reformat.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TAR "tar --numeric-owner --acls --xattrs --xattrs-include='*'"
#define LONGEST_PLAIN_NAME 24

struct mount_point {
    char text[LONGEST_SHELL_NAME];
};

static struct mount_point first_mount(const struct pool_site *pool)
{
    struct mount_point mount = {""};

    lines_next(&(const char *){pool->mounts}, mount.text, sizeof(mount.text));
    return mount;
}

static bool is_btrfs(const struct pool_site *pool)
{
    return strcmp(pool->file_system, "btrfs") == 0;
}

bool can_reformat(const struct pool_site *pool)
{
    struct mount_point mount = first_mount(pool);

    /* A '?' may stand for a byte that could not be printed, and then the path is another. */
    return pool->layout != LAYOUT_UNKNOWN && *pool->devices == '/' && *mount.text == '/' &&
           mount.text[1] && strlen(mount.text) + 1 < sizeof(mount.text) &&
           !strchr(mount.text, '?') &&
           lines_contain("ext2\next3\next4\nxfs\nbtrfs\nf2fs", pool->file_system);
}

void warn_of_reformat_by_hand(struct cache_setup *setup, const struct cache_site *site,
                              const char *reason)
{
    setup->erases_data = true;
    cache_setup_warn(setup,
                     "ALL DATA ON THE DISK IS LOST, because %s. Back it up, and check the "
                     "backup. Then clear the disk with wipefs, set up the cache, make a new "
                     "file system, and restore the backup.",
                     reason);
    if (strcmp(first_mount(site->pool).text, "/") == 0)
        cache_setup_warn(setup, "For the root file system that takes a rescue system.");
}

struct shell_text pool_device_words(const struct pool_site *pool)
{
    struct shell_text words = {0};
    const char *list = pool->devices;

    for (char device[DEVICE_NAME_SIZE]; lines_next(&list, device, sizeof(device));)
        shell_add(&words, "%s", shell_word(device, "").text);
    return words;
}

struct pool_name plain_pool_name(const struct pool_site *pool)
{
    struct mount_point mount = first_mount(pool);
    size_t length = strlen(mount.text);
    const char *tail =
        mount.text + (length > LONGEST_PLAIN_NAME ? length - LONGEST_PLAIN_NAME : length > 0);
    struct pool_name name;

    snprintf(name.text, sizeof(name.text), "%.32s", *tail ? tail : "pool");
    for (char *at = name.text; *at; at++)
        *at = isalnum((unsigned char)*at) && !(*at & 0x80) ? *at : '_';
    return name;
}

/* A file or folder in the backup folder. */
static struct shell_word backup_path(const struct cache_site *site, const char *ending)
{
    char path[3 * DEVICE_NAME_SIZE];

    snprintf(path, sizeof(path), "%s/%s%s",
             *site->backup_folder ? site->backup_folder : DEFAULT_BACKUP_FOLDER,
             plain_pool_name(site->pool).text, ending);
    return shell_word(path, "");
}

static void warn_of_reformat(struct cache_setup *setup, const struct cache_site *site,
                             const char *reason)
{
    const struct pool_site *pool = site->pool;

    setup->erases_data = true;
    cache_setup_warn(
        setup,
        "ALL DATA ON %s IS ERASED, because %s. The commands first back it up to %s, which "
        "needs room for it on other disks, and restore it afterwards. They stop if the "
        "backup fails. Stop whatever uses the file system first, and afterwards "
        "put its new device in /etc/fstab.",
        first_mount(pool).text, reason, backup_path(site, ".tar").text);
    if (is_btrfs(pool))
        cache_setup_warn(setup, "Subvolumes and snapshots come back as plain folders.");
    if (pool->file_systems > 1)
        cache_setup_warn(setup,
                         "The pool's other file systems are left as they are, with no cache.");
}

/* The copy is made through a mount of its own, where nothing can change and nothing is covered. */
void reformat_begin(struct cache_setup *setup, struct shell_text *chain,
                    const struct cache_site *site, const char *reason)
{
    struct shell_word mount = shell_word(first_mount(site->pool).text, "");
    struct shell_word source = backup_path(site, ""), archive = backup_path(site, ".tar");
    struct shell_text devices = pool_device_words(site->pool);
    char first[DEVICE_NAME_SIZE] = "";

    lines_next(&(const char *){site->pool->devices}, first, sizeof(first));
    warn_of_reformat(setup, site, reason);
    shell_chain(chain, "mkdir -p -m 700 %s", source.text);
    shell_chain(chain, "room=$(($(stat -f -c '%%a*%%S' %s)))", source.text);
    shell_chain(chain, "used=$(($(stat -f -c '(%%b-%%f)*%%S' %s)))", mount.text);
    shell_chain(chain, "{ [ $room -gt $used ] || ! echo 'No room for the backup' >&2; }");
    shell_chain(chain, "umount %s", mount.text);
    shell_chain(chain, "mount -o ro%s %s %s", is_btrfs(site->pool) ? ",subvolid=5" : "",
                shell_word(first, "").text, source.text);
    shell_chain(chain, "(umask 77; " TAR " --sparse -C %s -cf %s .)", source.text, archive.text);
    shell_chain(chain, "sync %s", archive.text);
    shell_chain(chain, "tar --numeric-owner -C %s --compare -f %s", source.text, archive.text);
    shell_chain(chain, "umount %s", source.text);
    shell_chain(chain, "wipefs --all %s", devices.text);
    free(devices.text);
}

void reformat_end(struct shell_text *chain, const struct cache_site *site, const char *new_devices,
                  const char *first_new_device)
{
    const struct pool_site *pool = site->pool;
    struct shell_word mount = shell_word(first_mount(pool).text, "");
    bool mirrors_itself = is_btrfs(pool) && pool->redundant && lines_count(pool->devices) > 1;

    shell_chain(chain, "mkfs.%s %s%s%s", pool->file_system,
                strncmp(pool->file_system, "ext", strlen("ext")) == 0 ? "-F " : "-f ",
                mirrors_itself ? "-d raid1 -m raid1 " : "", new_devices);
    shell_chain(chain, "mount -t %s %s %s", pool->file_system, first_new_device, mount.text);
    shell_chain(chain, TAR " -C %s -xpf %s", mount.text, backup_path(site, ".tar").text);
}
