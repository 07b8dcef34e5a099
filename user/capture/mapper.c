#include "capture/mapper.h"

#include <fcntl.h>
#include <glob.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/alloc.h"
#include "capture/devices.h"
#include "capture/sysfs.h"

#define CONTROL_PATH "/dev/" DM_DIR "/" DM_CONTROL_NODE

struct table_answer {
    struct dm_ioctl head;
    struct dm_target_spec first;
    char text[16384];
};

/* Without DM_NOFLUSH_FLAG, asking would make a thin pool or a cache write its metadata. */
static bool ask(int control, const char *name, unsigned flags, struct table_answer *answer)
{
    *answer = (struct table_answer){.head = {.version = {DM_VERSION_MAJOR},
                                             .data_size = sizeof(*answer) - 1,
                                             .data_start = sizeof(answer->head),
                                             .flags = flags | DM_NOFLUSH_FLAG}};
    snprintf(answer->head.name, sizeof(answer->head.name), "%s", name);
    return ioctl(control, DM_TABLE_STATUS, answer) == 0 && answer->head.target_count &&
           answer->head.data_start == sizeof(answer->head);
}

static bool has_useful_arguments(const char *target)
{
    return strcmp(target, "cache") == 0 || strcmp(target, "writecache") == 0 ||
           strcmp(target, "raid") == 0;
}

static bool read_mapping(int control, const char *folder, struct mapping *mapping,
                         struct table_answer *answer)
{
    char number[32];

    sysfs_text(number, sizeof(number), "%s/dev", folder);
    *mapping = (struct mapping){.device = device_parse(number)};
    if (!sysfs_text(mapping->name, sizeof(mapping->name), "%s/dm/name", folder) ||
        !ask(control, mapping->name, 0, answer))
        return false;
    snprintf(mapping->target, sizeof(mapping->target), "%.15s", answer->first.target_type);
    if (has_useful_arguments(mapping->target) &&
        ask(control, mapping->name, DM_STATUS_TABLE_FLAG, answer))
        snprintf(mapping->arguments, sizeof(mapping->arguments), "%.255s", answer->text);
    return true;
}

void mappings_refresh(struct mappings *mappings)
{
    struct mappings fresh = {0};
    glob_t folders;

    /* Opening the control device would load the module on a machine that does not use it. */
    if (glob("/sys/block/dm-*", 0, NULL, &folders) != 0)
        return;

    struct table_answer *answer = xcalloc(1, sizeof(*answer));
    int control = open(CONTROL_PATH, O_RDONLY | O_CLOEXEC);

    fresh.list = xcalloc(folders.gl_pathc, sizeof(*fresh.list));
    for (size_t i = 0; control >= 0 && i < folders.gl_pathc; i++)
        fresh.count += read_mapping(control, folders.gl_pathv[i], &fresh.list[fresh.count], answer);
    free(fresh.count ? mappings->list : fresh.list);
    if (fresh.count)
        *mappings = fresh;
    if (control >= 0)
        close(control);
    free(answer);
    globfree(&folders);
}

const struct mapping *mappings_find(const struct mappings *mappings, uint32_t device,
                                    const char *name)
{
    for (size_t i = 0; i < mappings->count; i++)
        if (mappings->list[i].device == device && strcmp(mappings->list[i].name, name) == 0)
            return &mappings->list[i];
    return NULL;
}
