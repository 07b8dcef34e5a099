/* The stages behind input/input.h. Each stage reads from the one before it, and owns it. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "base/error.h"

/* The first member of each stage's own struct. */
struct byte_source {
    /* Returns at least one byte, 0 at the end, or -1. The message leaves out the file's name. */
    ssize_t (*read)(struct byte_source *source, void *out, size_t size, struct error *err);
    void (*close)(struct byte_source *source);
};

/* Closes `fd` unless it is standard input. Adds the bytes that it reads to `position`. */
struct byte_source *source_from_fd(int fd, _Atomic uint64_t *position);
/* Gives a copy of `bytes`, and then whatever `rest` gives. `rest` may be NULL. */
struct byte_source *source_from_bytes(const void *bytes, size_t size, struct byte_source *rest);
/* Runs `inner` ahead on another thread. Returns `inner` itself if there is none to be had. */
struct byte_source *source_read_ahead(struct byte_source *inner);
/* UTF-16 or UTF-32, as `width` is 2 or 4, to UTF-8. */
struct byte_source *source_from_wide_text(struct byte_source *inner, unsigned width,
                                          bool big_endian);

/* How many bytes compression_of() wants to see. */
#define COMPRESSION_MAGIC_BYTES 10

/* "gzip", "zstd", "xz" or NULL. */
const char *compression_of(const unsigned char *head, size_t size);
/* `compression` is a result of compression_of(). */
struct byte_source *source_decompress(struct byte_source *inner, const char *compression);

/* Writes at most four bytes, and returns their end. */
char *put_utf8(char *out, uint32_t code_point);
