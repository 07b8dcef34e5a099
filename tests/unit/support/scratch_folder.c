#include "scratch_folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "unit.h"

struct scratch {
    char path[32];
    int previous;
};

int folder_enter(void **state)
{
    struct scratch *scratch = xcalloc(1, sizeof(*scratch));

    *scratch = (struct scratch){"/tmp/tierwise-unit-XXXXXX", open(".", O_PATH | O_CLOEXEC)};
    *state = scratch;
    return mkdtemp(scratch->path) ? chdir(scratch->path) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

int folder_remove(void **state)
{
    struct scratch *scratch = *state;
    int status =
        fchdir(scratch->previous) || nftw(scratch->path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);

    close(scratch->previous);
    free(scratch);
    return status;
}

void put_file(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "w");

    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

char *get_file(const char *path, size_t *size)
{
    struct stat status = {0};
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    assert_int_equal(fstat(fd, &status), 0);

    char *bytes = xcalloc((size_t)status.st_size + 1, 1);

    assert_int_equal(read(fd, bytes, (size_t)status.st_size), status.st_size);
    close(fd);
    if (size)
        *size = (size_t)status.st_size;
    return bytes;
}

const char *folder_listing(const char *path)
{
    static char listing[4096];
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, alphasort);

    assert_true(count >= 0);
    *listing = '\0';
    for (int i = 0; i < count; i++) {
        size_t used = strlen(listing);

        if (strcmp(entries[i]->d_name, ".") != 0 && strcmp(entries[i]->d_name, "..") != 0)
            snprintf(listing + used, sizeof(listing) - used, "%s%s", used ? " " : "",
                     entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return listing;
}
