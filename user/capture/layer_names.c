/* The names and the simple facts of a block device. */
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "capture/devices.h"
#include "capture/layer.h"
#include "capture/sysfs.h"

struct layer_text layer_kernel_name(uint32_t device)
{
    char link[64], target[PATH_MAX];
    struct layer_text name;
    ssize_t length;

    snprintf(link, sizeof(link), LAYER_FOLDER, LAYER_NUMBERS(device));
    length = readlink(link, target, sizeof(target) - 1);
    target[length < 0 ? 0 : length] = '\0';
    snprintf(name.text, sizeof(name.text), "%.64s", basename(target));
    return name;
}

struct layer_text layer_identity(uint32_t device)
{
    static const char *const files[] = {
        "dm/uuid",     "dm/name",       "md/uuid", "bcache/backing_dev_uuid", "wwid",
        "device/wwid", "device/serial", "serial",  "loop/backing_file"};
    uint32_t disk = device_whole_disk(device);
    char own[DEVICE_NAME_SIZE + 64] = "", part[32];
    struct layer_text identity = {""};

    for (size_t i = 0; i < ARRAY_LENGTH(files) && !*own; i++)
        sysfs_text(own, sizeof(own), LAYER_FOLDER "/%s", LAYER_NUMBERS(disk), files[i]);
    sysfs_text(part, sizeof(part), LAYER_FOLDER "/partition", LAYER_NUMBERS(device));
    if (*own)
        snprintf(identity.text, sizeof(identity.text), "%s %s", own, part);
    return identity;
}

static bool leads_to(const char *path, uint32_t device)
{
    struct error ignored;
    uint32_t found;

    return strlen(path) < DEVICE_NAME_SIZE && device_from_path(path, &found, &ignored) == 0 &&
           found == device;
}

/* Some names in by-id, such as lvm-pv-uuid-*, go with the disk's content, which a step may erase.
 */
struct layer_text layer_path(uint32_t device)
{
    char name[DEVICE_NAME_SIZE];
    struct layer_text path;
    glob_t links;

    if (sysfs_text(name, sizeof(name), LAYER_FOLDER "/dm/name", LAYER_NUMBERS(device))) {
        snprintf(path.text, sizeof(path.text), "/dev/mapper/%s", name);
        return path;
    }
    snprintf(path.text, sizeof(path.text), "/dev/%.64s", layer_kernel_name(device).text);
    if (glob("/dev/disk/by-id/{ata,nvme,scsi,virtio,wwn,md-uuid}-*", GLOB_BRACE, NULL, &links) != 0)
        return path;
    for (char **link = links.gl_pathv; *link; link++) {
        if (leads_to(*link, device)) {
            snprintf(path.text, sizeof(path.text), "%s", *link);
            break;
        }
    }
    globfree(&links);
    return path;
}

bool layer_makes_requests(uint32_t disk)
{
    char text[8];

    return sysfs_text(text, sizeof(text), LAYER_FOLDER "/mq/0/nr_tags", LAYER_NUMBERS(disk));
}

bool layer_rotates(uint32_t device)
{
    char text[8];

    sysfs_text(text, sizeof(text), LAYER_FOLDER "/queue/rotational", LAYER_NUMBERS(device));
    return *text == '1';
}

uint64_t layer_sectors_read(uint32_t device)
{
    char text[256], *at = text;

    sysfs_text(text, sizeof(text), LAYER_FOLDER "/stat", LAYER_NUMBERS(device));
    for (int skipped = 0; skipped < 2; skipped++)
        strtoull(at, &at, 10);
    return strtoull(at, NULL, 10);
}
