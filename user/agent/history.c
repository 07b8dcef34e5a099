#include "agent/history.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/safe_path.h"

#define FOLDER "history"
#define DATE_LENGTH (sizeof("2026-03-01T140000Z-") - 1)

/* The number in the name of one of our files, or 0 for any other file. */
static uint64_t entry_number(const char *name)
{
    char *rest;

    if (fnmatch("[0-9][0-9][0-9][0-9]-[01]?-[0-3]?T??????Z-[1-9]*", name, 0) != 0)
        return 0;

    uint64_t number = strtoull(name + DATE_LENGTH, &rest, 10);

    return number < INT64_MAX && (strcmp(rest, ".json") == 0 || strcmp(rest, ".txt") == 0) ? number
                                                                                           : 0;
}

static DIR *list_folder(int parent, const char *name)
{
    int fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);

    if (fd >= 0 && !listing)
        close(fd);
    return listing;
}

uint64_t history_last_number(const struct state_dir *dir)
{
    DIR *listing = list_folder(dir->folder, FOLDER);
    uint64_t last = 0;

    if (!listing)
        return 0;
    for (struct dirent *entry; (entry = readdir(listing));)
        if (entry_number(entry->d_name) > last)
            last = entry_number(entry->d_name);
    closedir(listing);
    return last;
}

/*
 * Removes what is too old, and whatever else bears the number of the new entry `stem`. Since no
 * name is written twice, the hidden files of killed writers have to be removed here too.
 */
static void prune(int folder, const char *stem, uint64_t newest, uint64_t keep)
{
    DIR *listing = list_folder(folder, ".");

    if (!listing)
        return;
    for (struct dirent *entry; (entry = readdir(listing));) {
        uint64_t number = entry_number(entry->d_name);
        bool replaced = number == newest && strncmp(entry->d_name, stem, strlen(stem)) != 0;
        bool expired = number && number < newest && newest - number >= keep;

        if (replaced || expired || fnmatch(".*Z-*" ATOMIC_FILE_SUFFIX, entry->d_name, 0) == 0)
            unlinkat(folder, entry->d_name, 0);
    }
    closedir(listing);
}

int history_add(const struct state_dir *dir, uint64_t *count, const struct profile *period,
                const char *report, uint64_t keep, struct error *err)
{
    char path[PATH_MAX + sizeof(FOLDER)], stem[64];
    struct state_dir history = {.path = path};
    uint64_t last = history_last_number(dir);
    time_t end = (time_t)(period->end_time + 0.5);
    struct tm date;

    snprintf(path, sizeof(path), "%s/" FOLDER, dir->path);
    history.folder = safe_path_folder_at(dir->folder, FOLDER, 0755, err);
    if (history.folder < 0)
        return error_context(err, "cannot write to %s", path);
    if (last > *count + 1)
        *count = last;

    size_t used = strftime(stem, sizeof(stem), "%Y-%m-%dT%H%M%SZ-", gmtime_r(&end, &date));

    snprintf(stem + used, sizeof(stem) - used, "%ju", (uintmax_t)*count + 1);

    bool failed = state_dir_put_profile(&history, stem, period, err) ||
                  state_dir_put_text(&history, stem, report, err);

    prune(history.folder, stem, *count + 1, keep);
    close(history.folder);
    return failed ? -1 : 0;
}
