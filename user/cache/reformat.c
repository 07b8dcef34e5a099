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
    size_t skipped = length > LONGEST_PLAIN_NAME ? length - LONGEST_PLAIN_NAME : length > 0;
    bool changed = skipped != 1;
    struct pool_name name;
    char *at = name.text;

    for (const char *from = mount.text + skipped; *from; from++, at++) {
        *at = isalnum((unsigned char)*from) && !(*from & 0x80) ? *from : '_';
        changed |= *at == '_';
    }
    /* Two mount points could otherwise come to one name. */
    *at = '\0';
    if (changed)
        snprintf(at, sizeof("_1234"), "_%04x", (unsigned)(pool->id >> 1 & 0xffff));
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
        "needs room for it on other disks, and restore it afterwards. They stop at the first "
        "failure: before wipefs nothing is lost, and after it the files are in that backup. "
        "Stop whatever uses the file system first, and afterwards put its new device in "
        "/etc/fstab.",
        first_mount(pool).text, reason, backup_path(site, ".tar").text);
    if (is_btrfs(pool))
        cache_setup_warn(
            setup,
            "They refuse a file system with subvolumes or snapshots; move those with btrfs send.");
    if (pool->file_systems > 1)
        cache_setup_warn(setup,
                         "The pool's other file systems are left as they are, with no cache.");
}

/* The names are those of the time of the profile, and may since have passed to other disks. */
static void check_devices(struct shell_text *chain, const struct pool_site *pool, const char *mount)
{
    static const char moved[] = "That device is not the one that is mounted there";
    const char *list = pool->devices;

    shell_require(chain, "It is not mounted", "mountpoint -q %s", mount);
    shell_chain(chain, "number=$(mountpoint -d %s)", mount);
    shell_require(chain, "Unmount its other mounts first",
                  "[ $(grep -c \" $number \" /proc/self/mountinfo) = 1 ]");
    if (is_btrfs(pool)) {
        shell_chain(chain, "uuid=$(findmnt -no UUID %s)", mount);
        shell_require(chain, "Its devices have changed",
                      "[ $(ls /sys/fs/btrfs/$uuid/devices | wc -l) = %zu ]", lines_count(list));
    }
    for (char device[DEVICE_NAME_SIZE]; lines_next(&list, device, sizeof(device));) {
        if (is_btrfs(pool))
            shell_require(chain, moved, "[ x$(blkid -p -s UUID -o value %s) = x$uuid ]",
                          shell_word(device, "").text);
        else
            shell_require(chain, moved, "[ x$(mountpoint -x %s) = x$number ]",
                          shell_word(device, "").text);
    }
}

/* tar would make a full copy of each snapshot, and a plain folder of each subvolume. */
static void note_btrfs_shape(struct shell_text *chain, const char *mount)
{
    shell_chain(chain, "subvolumes=$(btrfs subvolume list %s)", mount);
    shell_require(chain, "It has subvolumes", "[ -z \"$subvolumes\" ]");
    shell_chain(chain, "data=$(btrfs filesystem df %s | awk -F '[ :]+' '/^Data/ {print $2; exit}')",
                mount);
    shell_chain(chain,
                "meta=$(btrfs filesystem df %s | awk -F '[ :]+' '/Metadata/ {print $2; exit}')",
                mount);
}

static void check_room(struct shell_text *chain, const char *mount, const char *folder,
                       const char *archive)
{
    shell_chain(chain, "mkdir -p -m 700 %s", folder);
    shell_require(chain, "An earlier backup is in the way", "[ ! -e %s ]", archive);
    shell_chain(chain, "room=$(($(stat -f -c '%%a*%%S' %s)))", folder);
    shell_chain(chain, "used=$(($(stat -f -c '(%%b-%%f)*%%S' %s)))", mount);
    shell_chain(chain, "size=$(($(stat -f -c '%%b*%%S' %s)))", mount);
    shell_require(chain, "No room for the backup", "[ $room -gt $used ]");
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
    check_devices(chain, site->pool, mount.text);
    if (is_btrfs(site->pool))
        note_btrfs_shape(chain, mount.text);
    check_room(chain, mount.text, source.text, archive.text);
    shell_chain(chain, "umount %s", mount.text);
    shell_chain(chain, "mount -t %s -o ro %s %s", site->pool->file_system,
                shell_word(first, "").text, source.text);
    shell_chain(chain, "(umask 77; " TAR " --sparse -C %s -cf %s . || { rm -f %s; false; })",
                source.text, archive.text, archive.text);
    shell_chain(chain, "sync %s", archive.text);
    shell_chain(chain, "tar --numeric-owner -C %s --compare -f %s", source.text, archive.text);
    shell_chain(chain, "umount %s", source.text);
    /* Compressed files, and those that share blocks, come back at their full size. */
    shell_require(chain, "The files would not fit again",
                  "[ $(stat -c %%s %s) -lt $((size/100*95)) ]", archive.text);
    shell_chain(chain, "wipefs --all %s", devices.text);
    free(devices.text);
}

/* Not at the real mount point, which systemd may unmount for as long as fstab names the old device.
 */
void reformat_end(struct shell_text *chain, const struct cache_site *site, const char *new_devices,
                  const char *first_new_device)
{
    const struct pool_site *pool = site->pool;
    struct shell_word target = backup_path(site, "");

    shell_chain(chain, "mkfs.%s %s %s%s", pool->file_system,
                strncmp(pool->file_system, "ext", strlen("ext")) == 0 ? "-F" : "-f",
                is_btrfs(pool) ? "-d $data -m $meta " : "", new_devices);
    shell_chain(chain, "mount -t %s %s %s", pool->file_system, first_new_device, target.text);
    shell_chain(chain, TAR " -C %s -xpf %s", target.text, backup_path(site, ".tar").text);
    shell_chain(chain, "umount %s", target.text);
    shell_chain(chain, "mount -t %s %s %s", pool->file_system, first_new_device,
                shell_word(first_mount(pool).text, "").text);
}
