#include "base/safe_path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"

#define MAX_LINKS 40 /* as in the kernel */

struct path_walk {
    mode_t create_mode; /* 0 if a missing folder is an error */
    unsigned links_left;
};

static int walk_folders(struct path_walk *walk, int start, const char *path, size_t length,
                        struct error *err);

static bool is_trusted(uid_t owner)
{
    return owner == 0 || owner == geteuid();
}

static bool could_be_planted(int folder, const struct stat *link)
{
    struct stat holder;

    return fstat(folder, &holder) != 0 || !is_trusted(holder.st_uid) || !is_trusted(link->st_uid) ||
           (holder.st_mode & (S_IWGRP | S_IWOTH));
}

static int follow_link(struct path_walk *walk, int folder, int link, struct error *err)
{
    char target[PATH_MAX];
    ssize_t length = readlinkat(link, "", target, sizeof(target));

    if (length < 0)
        return error_set(err, "%s", strerror(errno));
    if (walk->links_left == 0)
        return error_set(err, "%s", strerror(ELOOP));
    walk->links_left--;
    return walk_folders(walk, folder, target, (size_t)length, err);
}

static int open_entry(int folder, const char *name, mode_t create_mode, struct stat *status,
                      struct error *err)
{
    /* The first try has O_DIRECTORY because that is what triggers an automount. */
    int fd = openat(folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC | O_DIRECTORY);

    if (fd < 0 && errno == ENOENT && create_mode && mkdirat(folder, name, create_mode) != 0 &&
        errno != EEXIST)
        return error_errno(err, errno, "cannot make the folder \"%s\"", name);
    if (fd < 0)
        fd = openat(folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        return error_set(err, "the folder \"%s\" does not exist; make it, or name another", name);
    if (fd >= 0 && fstat(fd, status) == 0)
        return fd;
    error_errno(err, errno, "cannot enter \"%s\"", name);
    if (fd >= 0)
        close(fd);
    return -1;
}

static int enter(struct path_walk *walk, int folder, const char *name, struct error *err)
{
    struct stat status;
    int fd = open_entry(folder, name, walk->create_mode, &status, err), next;

    if (fd < 0 || S_ISDIR(status.st_mode))
        return fd;
    if (!S_ISLNK(status.st_mode))
        next = error_set(err, "\"%s\" is not a folder", name);
    else if (could_be_planted(folder, &status))
        next = error_set(err,
                         "\"%s\" is a symbolic link that another user could have planted; "
                         "name the real folder instead",
                         name);
    else
        next = follow_link(walk, folder, fd, err);
    close(fd);
    return next;
}

static int walk_folders(struct path_walk *walk, int start, const char *path, size_t length,
                        struct error *err)
{
    char *copy = memcpy(xcalloc(length + 1, 1), path, length), *rest;
    int folder = openat(start, *copy == '/' ? "/" : ".", O_PATH | O_DIRECTORY | O_CLOEXEC);

    if (folder < 0)
        error_errno(err, errno, "cannot enter the current folder");
    for (char *name = strtok_r(copy, "/", &rest); name && folder >= 0;
         name = strtok_r(NULL, "/", &rest)) {
        int next = enter(walk, folder, name, err);

        close(folder);
        folder = next;
    }
    free(copy);
    return folder;
}

static int walk_to_parent(const char *path, mode_t create_mode, const char **name,
                          struct error *err)
{
    struct path_walk walk = {.create_mode = create_mode, .links_left = MAX_LINKS};
    const char *slash = strrchr(path, '/');

    *name = slash ? slash + 1 : path;
    return walk_folders(&walk, AT_FDCWD, path, (size_t)(*name - path), err);
}

int safe_path_parent(const char *path, const char **name, struct error *err)
{
    return walk_to_parent(path, 0, name, err);
}

int safe_path_folder_at(int parent, const char *name, mode_t mode, struct error *err)
{
    struct stat status;
    int fd = open_entry(parent, name, mode, &status, err);

    if (fd < 0 || S_ISDIR(status.st_mode))
        return fd;
    close(fd);
    if (S_ISLNK(status.st_mode))
        return error_set(err, "\"%s\" is a symbolic link; name the real folder instead", name);
    return error_set(err, "\"%s\" is not a folder", name);
}

int safe_path_folder(const char *path, mode_t mode, struct error *err)
{
    char *copy = xstrdup(path);
    const char *name;

    for (size_t length = strlen(copy); length > 1 && copy[length - 1] == '/'; length--)
        copy[length - 1] = '\0';

    int parent = walk_to_parent(copy, mode, &name, err), folder = -1;

    if (parent >= 0) {
        folder = safe_path_folder_at(parent, *name ? name : ".", mode, err);
        close(parent);
    }
    free(copy);
    return folder;
}
