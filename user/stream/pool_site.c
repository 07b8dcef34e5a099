#include "stream/pool_site.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/printable.h"

const char *const software_names[SOFTWARE_COUNT] = {
    [SOFTWARE_NONE] = "none",
    [SOFTWARE_DM_CACHE] = "dm-cache",
    [SOFTWARE_DM_WRITECACHE] = "dm-writecache",
    [SOFTWARE_BCACHE] = "bcache",
    [SOFTWARE_L2ARC] = "l2arc",
};

const char *const mode_names[MODE_COUNT] = {
    [MODE_UNKNOWN] = "unknown",      [MODE_WRITE_THROUGH] = "writethrough",
    [MODE_WRITE_BACK] = "writeback", [MODE_WRITE_AROUND] = "writearound",
    [MODE_OFF] = "passthrough",
};

bool lines_next(const char **list, char *line, size_t size)
{
    size_t length = strcspn(*list, "\n");

    if (!**list)
        return false;
    snprintf(line, size, "%.*s", (int)length, *list);
    *list += length + ((*list)[length] != '\0');
    return true;
}

size_t lines_count(const char *list)
{
    size_t count = 0;

    for (const char *at = list; *at; at++)
        count += at == list || at[-1] == '\n';
    return count;
}

bool lines_contain(const char *list, const char *line)
{
    for (char listed[PATH_MAX]; lines_next(&list, listed, sizeof(listed));)
        if (strcmp(listed, line) == 0)
            return true;
    return false;
}

bool lines_add(char *list, size_t size, const char *line)
{
    size_t used = strlen(list);
    char plain[PATH_MAX];

    if (!*line || lines_contain(list, copy_printable(plain, sizeof(plain), line)))
        return true;
    if (used + strlen(plain) + 2 > size)
        return false;
    snprintf(list + used, size - used, "%s%s", used ? "\n" : "", plain);
    return true;
}

struct pool_name pool_name(const struct pool_site *site, size_t number)
{
    const char *list = *site->mounts ? site->mounts : *site->volume ? site->volume : site->devices;
    struct pool_name name;

    if (site->layout == LAYOUT_MIXED)
        strcpy(name.text, "the rest");
    else if (!lines_next(&list, name.text, sizeof(name.text)))
        snprintf(name.text, sizeof(name.text), "pool %zu", number + 1);
    make_printable(name.text); /* it may have been cut inside a character */
    return name;
}

bool same_pool(const struct pool_site *a, const struct pool_site *b)
{
    const char *list = a->mounts;

    if (a->id == b->id || (a->layout == LAYOUT_MIXED && b->layout == LAYOUT_MIXED))
        return true;
    for (char mount[PATH_MAX]; lines_next(&list, mount, sizeof(mount));)
        if (lines_contain(b->mounts, mount) && a->layout != LAYOUT_MIXED &&
            b->layout != LAYOUT_MIXED)
            return true;
    return false;
}
