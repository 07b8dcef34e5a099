#include "base/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/safe_path.h"

/* The first hidden names are predictable, so that what a killed writer left can be found. */
#define FIXED_NAMES 4
#define NAME_ATTEMPTS 32

bool atomic_file_is_stdout(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

static int fail(const struct atomic_file *file, int code, struct error *err)
{
    const char *remedy = "";

    if (code == ENOSPC || code == EDQUOT)
        remedy = "; free some space there";
    else if (code == EACCES || code == EPERM || code == EROFS)
        remedy = "; name a place that you may write to";
    return error_set(err, "cannot write %s: %s%s", file->path, strerror(code), remedy);
}

static bool names_file(int folder, const char *name, int fd)
{
    struct stat named, opened;

    return fstatat(folder, name, &named, AT_SYMLINK_NOFOLLOW) == 0 && fstat(fd, &opened) == 0 &&
           named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

static void hidden_name(const struct atomic_file *file, unsigned attempt, char out[NAME_MAX + 1])
{
    unsigned number = attempt;

    if (attempt >= FIXED_NAMES && getrandom(&number, sizeof(number), GRND_NONBLOCK) < 0)
        number = (unsigned)getpid() * NAME_ATTEMPTS + attempt;
    snprintf(out, NAME_MAX + 1, ".%.200s.%x" ATOMIC_FILE_SUFFIX, file->name, number);
}

/* A live writer holds a lock on its file, so one that can be locked was abandoned. */
static void remove_abandoned(const struct atomic_file *file)
{
    for (unsigned attempt = 0; attempt < FIXED_NAMES; attempt++) {
        char name[NAME_MAX + 1];
        struct stat status;

        hidden_name(file, attempt, name);
        if (fstatat(file->folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(status.st_mode) || status.st_uid != geteuid())
            continue;

        int fd = openat(file->folder, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

        if (fd < 0)
            continue;
        if (flock(fd, LOCK_EX | LOCK_NB) == 0 && names_file(file->folder, name, fd))
            unlinkat(file->folder, name, 0);
        close(fd);
    }
}

static int link_nameless(int fd, int folder, const char *name)
{
    char source[32];

    snprintf(source, sizeof(source), "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, source, folder, name, AT_SYMLINK_FOLLOW) == 0 ? fd : -1;
}

static int create_named(int folder, const char *name)
{
    int fd = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

    if (fd < 0)
        return -1;
    /* Until the lock is held, another writer may take the file for an abandoned one. */
    if ((flock(fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) && names_file(folder, name, fd))
        return fd;
    close(fd);
    errno = EEXIST;
    return -1;
}

/* Gives a hidden name to the file `nameless`, or to a new file if that is -1, and returns it. */
static int take_hidden_name(struct atomic_file *file, int nameless)
{
    for (unsigned attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        char name[NAME_MAX + 1];

        hidden_name(file, attempt, name);

        int fd = nameless < 0 ? create_named(file->folder, name)
                              : link_nameless(nameless, file->folder, name);

        if (fd >= 0)
            file->temporary = xstrdup(name);
        if (fd >= 0 || errno != EEXIST)
            return fd;
    }
    return -1;
}

static int open_temporary(struct atomic_file *file, mode_t mode)
{
    int fd = -1;

    remove_abandoned(file);
    if (access("/proc/self/fd", X_OK) == 0)
        fd = openat(file->folder, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, 0600);
    if (fd >= 0)
        flock(fd, LOCK_EX | LOCK_NB);
    else
        fd = take_hidden_name(file, -1);
    /* This fails only where the file system keeps no modes. */
    if (fd >= 0)
        fchmod(fd, mode);
    return fd;
}

static int open_device(struct atomic_file *file)
{
    struct stat status;
    int fd = openat(file->folder, file->name, O_WRONLY | O_NOFOLLOW | O_NOCTTY | O_CLOEXEC);

    if (fd < 0)
        return -1;
    if (fstat(fd, &status) != 0 || !S_ISCHR(status.st_mode)) {
        close(fd);
        errno = ESTALE;
        return -1;
    }
    close(file->folder);
    file->name = NULL;
    return fd;
}

/* In a folder such as /tmp, replacing another user's file takes CAP_FOWNER, as O_NOATIME does. */
static bool may_replace(const struct atomic_file *file, const struct stat *target)
{
    struct stat folder;

    if (target->st_uid == geteuid() || fstat(file->folder, &folder) != 0 ||
        !(folder.st_mode & S_ISVTX) || folder.st_uid == geteuid())
        return true;

    int fd = openat(file->folder, file->name,
                    O_RDONLY | O_NOATIME | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);

    return fd >= 0 && close(fd) == 0;
}

static int open_stream(struct atomic_file *file, mode_t mode, struct error *err)
{
    struct stat target;
    bool exists =
        fstatat(file->folder, *file->name ? file->name : ".", &target, AT_SYMLINK_NOFOLLOW) == 0;

    if (!exists && errno != ENOENT)
        return fail(file, errno, err);
    if (exists && S_ISLNK(target.st_mode))
        return error_set(err,
                         "cannot write %s: it is a symbolic link, and those are never followed; "
                         "remove it, or name the real file",
                         file->path);
    if (exists && !S_ISREG(target.st_mode) && !S_ISCHR(target.st_mode))
        return error_set(err, "cannot write %s: it is %s; name a file", file->path,
                         S_ISDIR(target.st_mode) ? "a folder" : "not a regular file");
    if (exists && S_ISREG(target.st_mode) && !may_replace(file, &target))
        return fail(file, EPERM, err);

    int fd = exists && S_ISCHR(target.st_mode) ? open_device(file) : open_temporary(file, mode);

    if (fd < 0)
        return fail(file, errno, err);
    file->stream = fdopen(fd, "w");
    if (file->stream)
        return 0;
    fail(file, errno, err);
    close(fd);
    return -1;
}

int atomic_file_open_at(struct atomic_file *file, int folder, const char *path, mode_t mode,
                        struct error *err)
{
    *file = (struct atomic_file){.path = xstrdup(path)};

    const char *slash = strrchr(file->path, '/');

    file->folder = fcntl(folder, F_DUPFD_CLOEXEC, 0);
    if (file->folder < 0) {
        fail(file, errno, err);
    } else {
        file->name = slash ? slash + 1 : file->path;
        if (open_stream(file, mode, err) == 0)
            return 0;
    }
    atomic_file_abort(file);
    return -1;
}

int atomic_file_open(struct atomic_file *file, const char *path, mode_t mode, struct error *err)
{
    const char *name;

    *file = (struct atomic_file){0};
    if (atomic_file_is_stdout(path)) {
        *file = (struct atomic_file){.stream = stdout, .path = xstrdup("to standard output")};
        return 0;
    }

    int folder = safe_path_parent(path, &name, err);

    if (folder < 0)
        return error_context(err, "cannot write %s", path);

    int status = atomic_file_open_at(file, folder, path, mode, err);

    close(folder);
    return status;
}

/* stdio remembers that a write failed, but not why. The file is lost anyway, so try another. */
static int cause_of_failure(const struct atomic_file *file)
{
    static const char block[4096];

    for (int i = 0; i < 2; i++)
        if (write(fileno(file->stream), block, file->name ? sizeof(block) : 0) < 0)
            return errno;
    return EIO;
}

/* Makes the rename last. A folder that may be written but not read cannot be synced. */
static void sync_folder(int folder)
{
    int fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

/* Returns 0 or an errno value. */
static int publish(struct atomic_file *file)
{
    int fd = fileno(file->stream);

    if (fflush(file->stream) != 0)
        return errno;
    if (ferror(file->stream))
        return cause_of_failure(file);
    if (!file->name)
        return 0;
    if (fsync(fd) != 0 || (!file->temporary && take_hidden_name(file, fd) < 0) ||
        renameat(file->folder, file->temporary, file->folder, file->name) != 0)
        return errno;
    free(file->temporary);
    file->temporary = NULL;
    sync_folder(file->folder);
    return 0;
}

int atomic_file_commit(struct atomic_file *file, struct error *err)
{
    int code = publish(file);

    if (code)
        fail(file, code, err);
    atomic_file_abort(file);
    return code ? -1 : 0;
}

void atomic_file_abort(struct atomic_file *file)
{
    if (file->temporary)
        unlinkat(file->folder, file->temporary, 0);
    if (file->stream && file->stream != stdout)
        fclose(file->stream);
    if (file->name)
        close(file->folder);
    free(file->temporary);
    free(file->path);
    *file = (struct atomic_file){0};
}

int atomic_file_probe(const char *path, struct error *err)
{
    struct atomic_file file;

    if (atomic_file_open(&file, path, 0600, err))
        return -1;
    atomic_file_abort(&file);
    return 0;
}

static bool stat_parent(const char *path, const char **name, struct stat *status)
{
    struct error ignored;
    int folder = safe_path_parent(path, name, &ignored);
    bool found = folder >= 0 && fstat(folder, status) == 0;

    if (folder >= 0)
        close(folder);
    return found;
}

bool atomic_file_same_target(const char *a, const char *b)
{
    struct stat a_folder, b_folder, target;
    const char *a_name, *b_name;

    if (atomic_file_is_stdout(a) || atomic_file_is_stdout(b))
        return atomic_file_is_stdout(a) && atomic_file_is_stdout(b);
    if (lstat(a, &target) == 0 && S_ISCHR(target.st_mode))
        return false;
    return stat_parent(a, &a_name, &a_folder) && stat_parent(b, &b_name, &b_folder) &&
           strcmp(a_name, b_name) == 0 && a_folder.st_dev == b_folder.st_dev &&
           a_folder.st_ino == b_folder.st_ino;
}
