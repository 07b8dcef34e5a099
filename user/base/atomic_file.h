/*
 * Output files that appear whole or not at all. The text goes to a nameless file in the same
 * folder, which replaces the target only when it is complete and on disk. A symbolic link at the
 * path is refused, and so is one among its folders that base/safe_path.h does not trust. "-" is
 * standard output, and a character device such as /dev/null is written to.
 *
 * The file bears a hidden name just before the rename, or all along where O_TMPFILE is lacking. If
 * its writer is killed then, the next writer of the same target removes it.
 */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "base/error.h"

#define ATOMIC_FILE_SUFFIX ".partial" /* of the hidden names */

struct atomic_file {
    FILE *stream;
    char *path;       /* for messages */
    const char *name; /* the last component of `path`; NULL when writing straight through */
    char *temporary;  /* the hidden name, while there is one */
    int folder;       /* open while `name` is set */
};

/* The file gets exactly `mode`, whatever the umask. */
int atomic_file_open(struct atomic_file *file, const char *path, mode_t mode, struct error *err);
/* The same inside a folder that is already open. Only the last component of `path` is resolved. */
int atomic_file_open_at(struct atomic_file *file, int folder, const char *path, mode_t mode,
                        struct error *err);
/* Reports any earlier write error too. Closes the file, whatever the result. */
int atomic_file_commit(struct atomic_file *file, struct error *err);
/* Leaves the target as it was. Harmless on a closed or zeroed file. */
void atomic_file_abort(struct atomic_file *file);

/* Fails now if the path could not be written, so that no long run is wasted. */
int atomic_file_probe(const char *path, struct error *err);
/* Whether the path stands for standard output. */
bool atomic_file_is_stdout(const char *path);
/* Whether writing the one path would replace the other, however they are spelled. */
bool atomic_file_same_target(const char *a, const char *b);
