#include "input/byte_source.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"

struct fd_source {
    struct byte_source source;
    int fd;
    _Atomic uint64_t *position;
};

static ssize_t fd_read(struct byte_source *source, void *out, size_t size, struct error *err)
{
    struct fd_source *self = (struct fd_source *)source;
    ssize_t got = TEMP_FAILURE_RETRY(read(self->fd, out, size));

    if (got < 0)
        return error_errno(err, errno, "cannot read");
    *self->position += (uint64_t)got;
    return got;
}

static void fd_close(struct byte_source *source)
{
    struct fd_source *self = (struct fd_source *)source;

    if (self->fd != STDIN_FILENO)
        close(self->fd);
    free(self);
}

struct byte_source *source_from_fd(int fd, _Atomic uint64_t *position)
{
    struct fd_source *self = xcalloc(1, sizeof(*self));

    *self = (struct fd_source){{fd_read, fd_close}, fd, position};
    return &self->source;
}

struct bytes_source {
    struct byte_source source;
    struct byte_source *rest;
    size_t size, used;
    char bytes[];
};

static ssize_t bytes_read(struct byte_source *source, void *out, size_t size, struct error *err)
{
    struct bytes_source *self = (struct bytes_source *)source;

    if (self->used == self->size)
        return self->rest ? self->rest->read(self->rest, out, size, err) : 0;
    if (size > self->size - self->used)
        size = self->size - self->used;
    memcpy(out, self->bytes + self->used, size);
    self->used += size;
    return (ssize_t)size;
}

static void bytes_close(struct byte_source *source)
{
    struct bytes_source *self = (struct bytes_source *)source;

    if (self->rest)
        self->rest->close(self->rest);
    free(self);
}

struct byte_source *source_from_bytes(const void *bytes, size_t size, struct byte_source *rest)
{
    struct bytes_source *self = xcalloc(1, sizeof(*self) + size);

    self->source = (struct byte_source){bytes_read, bytes_close};
    self->rest = rest;
    self->size = size;
    if (size)
        memcpy(self->bytes, bytes, size);
    return &self->source;
}
