/*
 * The bytes of a file that a user brings. gzip, zstd and xz are recognised by their content and
 * undone; a compressed file that is cut off or damaged is an error. Every message starts with the
 * file's name. input/text.h and input/csv.h build on this.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* The most that input_fill() can be asked for. */
#define INPUT_MAX_FILL (128 << 10)
/* This many bytes past `end` may be loaded, so that parsers can work a word at a time. */
#define INPUT_PADDING 32

struct input {
    char *name;              /* the path, or "standard input" */
    const char *compression; /* "gzip", "zstd", "xz" or NULL */
    const char *encoding;    /* "UTF-16" or "UTF-32" once text_begin() finds one, or NULL */
    char *next, *end;        /* what is buffered; advance `next` to consume it */
    bool ended;              /* nothing follows `end` */
    uint64_t line;           /* the number of the line that text_line() gave last */
    uint64_t stored_size;    /* on disk; 0 for a pipe */
    _Atomic uint64_t stored_position;

    struct byte_source *source;
    char *buffer;
};

/* "-" is standard input. */
struct input *input_open(const char *path, struct error *err);
/* Copies the bytes. */
struct input *input_open_memory(const char *name, const void *bytes, size_t size,
                                struct error *err);
/* Accepts NULL. */
void input_close(struct input *input);

static inline size_t input_available(const struct input *input)
{
    return (size_t)(input->end - input->next);
}

/*
 * Buffers at least `size` bytes, or all that are left. If it has to read, it first moves what is
 * buffered to an address aligned for any type, so earlier pointers are void.
 */
int input_fill(struct input *input, size_t size, struct error *err);

/* From now on decompresses on a second thread. Does nothing for a plain file. */
void input_read_ahead(struct input *input);

/* For new stages: the unread bytes as a source. Put the stage that wraps it in input->source. */
struct byte_source *input_detach(struct input *input);
