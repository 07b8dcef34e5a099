#include "base/atomic_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"

static int open_temporary(struct atomic_file *file, mode_t mode)
{
    size_t size = strlen(file->path) + sizeof(".XXXXXX");
    char *name = xcalloc(size, 1);

    snprintf(name, size, "%s.XXXXXX", file->path);

    int fd = mkstemp(name);

    if (fd < 0) {
        free(name);
        return -1;
    }
    file->temporary = name;
    if (fchmod(fd, mode) == 0)
        file->stream = fdopen(fd, "w");
    if (!file->stream)
        close(fd);
    return file->stream ? 0 : -1;
}

int atomic_file_open(struct atomic_file *file, const char *path, mode_t mode, struct error *err)
{
    struct stat target;
    bool exists = lstat(path, &target) == 0;

    *file = (struct atomic_file){.path = xstrdup(path)};
    if (strcmp(path, "-") == 0)
        file->stream = stdout;
    else if (exists && S_ISCHR(target.st_mode))
        file->stream = fopen(path, "we");
    else if (!exists || S_ISREG(target.st_mode))
        open_temporary(file, mode);
    else
        errno = 0;
    if (file->stream)
        return 0;
    if (errno)
        error_errno(err, errno, "cannot write %s", path);
    else
        error_set(err, "cannot write %s: it is not a regular file; name another path", path);
    atomic_file_abort(file);
    return -1;
}

int atomic_file_commit(struct atomic_file *file, struct error *err)
{
    int status = 0;

    if (fflush(file->stream) != 0 || ferror(file->stream) ||
        (file->temporary &&
         (fsync(fileno(file->stream)) != 0 || rename(file->temporary, file->path) != 0))) {
        status = error_errno(err, errno, "cannot write %s", file->path);
    } else {
        free(file->temporary);
        file->temporary = NULL;
    }
    atomic_file_abort(file);
    return status;
}

void atomic_file_abort(struct atomic_file *file)
{
    if (file->stream && file->stream != stdout)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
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
