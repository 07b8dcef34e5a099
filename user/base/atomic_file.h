/*
 * Output files that appear whole or not at all. The text goes to a temporary file in the same
 * folder, which replaces the target only when it is complete and on disk. A symbolic link at the
 * path is refused. "-" is standard output, and a character device such as /dev/null is written to.
 */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "base/error.h"

struct atomic_file {
    FILE *stream;
    char *path;
    char *temporary; /* NULL when writing straight through */
};

int atomic_file_open(struct atomic_file *file, const char *path, mode_t mode, struct error *err);
/* Reports any earlier write error too. Closes the file, whatever the result. */
int atomic_file_commit(struct atomic_file *file, struct error *err);
/* Leaves the target as it was. Harmless on a closed or zeroed file. */
void atomic_file_abort(struct atomic_file *file);

/* Fails now if the path could not be written, so that no long run is wasted. */
int atomic_file_probe(const char *path, struct error *err);
