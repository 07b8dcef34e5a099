#include "agent/state_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/safe_path.h"
#include "profile/profile_file.h"

#define STATE_NAME "state"
#define MAX_SET_ASIDE 10000

/* After a failure errno is still that of the open. */
static int open_inside(const struct state_dir *dir, const char *name, int flags, struct error *err)
{
    int fd = openat(dir->folder, name, flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0600);
    int code = fd < 0 ? errno : 0;
    struct stat status;

    if (fd >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        return fd;
    if (fd >= 0)
        close(fd);
    if (!code || code == ELOOP)
        error_set(err, "%s/%s is %s; remove it, or name another --state-dir", dir->path, name,
                  code ? "a symbolic link" : "not a regular file");
    else
        error_errno(err, code, "cannot open %s/%s", dir->path, name);
    errno = code;
    return -1;
}

/* The lock is on a private file, since anyone who can read a file can lock it. */
static int take_lock(struct state_dir *dir, struct error *err)
{
    struct flock lock = {.l_type = F_WRLCK};

    dir->lock = open_inside(dir, "lock", O_RDWR | O_CREAT, err);
    if (dir->lock < 0)
        return -1;
    if (fcntl(dir->lock, F_SETLK, &lock) == 0)
        return 0;
    if ((errno != EAGAIN && errno != EACCES) || fcntl(dir->lock, F_GETLK, &lock) != 0)
        return error_errno(err, errno, "cannot lock %s/lock", dir->path);
    return error_set(err,
                     "another tierwise (process %d) is already using %s; stop it, or name another "
                     "--state-dir",
                     lock.l_pid, dir->path);
}

int state_dir_open(struct state_dir *dir, const char *path, struct error *err)
{
    int folder = safe_path_folder(path, 0755, err);

    if (folder < 0)
        return error_context(err, "cannot keep state in %s", path);
    *dir = (struct state_dir){.path = xstrdup(path), .folder = folder};
    if (take_lock(dir, err) == 0)
        return 0;
    state_dir_close(dir);
    return -1;
}

void state_dir_close(struct state_dir *dir)
{
    if (!dir->path)
        return;
    if (dir->lock >= 0)
        close(dir->lock);
    close(dir->folder);
    free(dir->path);
    *dir = (struct state_dir){0};
}

int state_dir_check_output(const char *path, const char *output, struct error *err)
{
    static const char *const names[] = {STATE_NAME, "lock",      "all.json",   "hour.json",
                                        "day.json", "week.json", "report.txt", "history"};
    char own[2 * PATH_MAX];

    for (size_t i = 0; path && output && i < ARRAY_LENGTH(names); i++) {
        snprintf(own, sizeof(own), "%s/%s", path, names[i]);
        if (atomic_file_same_target(own, output))
            return error_usage(err, "%s is one of the state folder's own files; name another",
                               output);
    }
    return 0;
}

static int begin_file(const struct state_dir *dir, const char *name, const char *suffix,
                      mode_t mode, struct atomic_file *file, struct error *err)
{
    char path[2 * PATH_MAX];

    snprintf(path, sizeof(path), "%s/%s%s", dir->path, name, suffix);
    return atomic_file_open_at(file, dir->folder, path, mode, err);
}

int state_dir_probe(const struct state_dir *dir, struct error *err)
{
    struct atomic_file file;

    if (begin_file(dir, STATE_NAME, "", 0600, &file, err))
        return -1;
    atomic_file_abort(&file);
    return 0;
}

/* The last profile goes with it, because that still holds the old run's histograms. */
static int set_aside(const struct state_dir *dir, struct error *err)
{
    struct error damage = *err;
    char name[40], profile[40];
    struct stat status;

    for (unsigned number = 1; number <= MAX_SET_ASIDE; number++) {
        snprintf(name, sizeof(name), STATE_NAME ".corrupt-%u", number);
        snprintf(profile, sizeof(profile), "all.before-corrupt-%u.json", number);
        if (fstatat(dir->folder, name, &status, AT_SYMLINK_NOFOLLOW) == 0 ||
            fstatat(dir->folder, profile, &status, AT_SYMLINK_NOFOLLOW) == 0)
            continue;
        if ((renameat(dir->folder, "all.json", dir->folder, profile) != 0 && errno != ENOENT) ||
            renameat(dir->folder, STATE_NAME, dir->folder, name) != 0)
            break;
        log_warning("%s/" STATE_NAME " is corrupt (%s); it is set aside as %s, and counting "
                    "starts afresh",
                    dir->path, damage.text, name);
        return 0;
    }
    return error_set(err, "%s/" STATE_NAME " is corrupt (%s) and cannot be set aside; move it away",
                     dir->path, damage.text);
}

int state_dir_load(const struct state_dir *dir, const struct engine_config *config,
                   struct state *state, struct error *err)
{
    int fd = open_inside(dir, STATE_NAME, O_RDONLY, err);

    if (fd < 0)
        return errno == ENOENT ? 0 : -1;

    FILE *in = fdopen(fd, "r");

    if (!in) {
        error_errno(err, errno, "cannot read %s/" STATE_NAME, dir->path);
        close(fd);
        return -1;
    }

    enum state_result result = state_read(state, in, config, err);

    posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
    fclose(in);
    if (result == STATE_REFUSED)
        return error_set(err,
                         "cannot carry on from %s/" STATE_NAME ": %s; to start afresh, move that "
                         "file away or name another --state-dir",
                         dir->path, err->text);
    return result == STATE_DAMAGED ? set_aside(dir, err) : 0;
}

int state_dir_begin_save(const struct state_dir *dir, const struct state *state,
                         struct atomic_file *file, struct error *err)
{
    if (begin_file(dir, STATE_NAME, "", 0600, file, err))
        return -1;
    if (state_write(state, file->stream, err) == 0)
        return 0;
    /* After a failed write a commit replaces nothing, and it words the cause and the remedy. */
    if (ferror(file->stream))
        return atomic_file_commit(file, err);
    atomic_file_abort(file);
    return error_context(err, "cannot save the state");
}

int state_dir_finish_save(struct atomic_file *file, struct error *err)
{
    int fd = fcntl(fileno(file->stream), F_DUPFD_CLOEXEC, 0);
    int status = atomic_file_commit(file, err);

    /* Nothing reads it before the next start, so it should not displace the server's data. */
    if (fd >= 0) {
        posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
        close(fd);
    }
    return status;
}

static int put(const struct state_dir *dir, const char *name, const char *suffix, const char *text,
               struct error *err)
{
    struct atomic_file file;

    if (begin_file(dir, name, suffix, 0644, &file, err))
        return -1;
    fputs(text, file.stream);
    return atomic_file_commit(&file, err);
}

int state_dir_put_profile(const struct state_dir *dir, const char *name,
                          const struct profile *profile, struct error *err)
{
    char *text = profile_format(profile);
    int status = put(dir, name, ".json", text, err);

    free(text);
    return status;
}

int state_dir_put_text(const struct state_dir *dir, const char *name, const char *text,
                       struct error *err)
{
    return put(dir, name, ".txt", text, err);
}
