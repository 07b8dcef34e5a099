/*
 * Resolves paths that root is about to write to. A symbolic link among the folders is followed only
 * if it lies in a folder that nobody but root and the caller can write, since anyone else could
 * have planted it. The walk goes from descriptor to descriptor, so no link can be swapped in later.
 */
#pragma once

#include <sys/types.h>

#include "base/error.h"

/* Each returns an O_PATH descriptor. A message gives the cause alone; the caller adds the aim. */

/* The folder that holds `path`. *name is the last component, inside `path`; it may be empty. */
int safe_path_parent(const char *path, const char **name, struct error *err);
/* The folder `path`, made with its parents if they are missing. It may not be a link itself. */
int safe_path_folder(const char *path, mode_t mode, struct error *err);
/* The same for `name` inside the folder `parent`. */
int safe_path_folder_at(int parent, const char *name, mode_t mode, struct error *err);
