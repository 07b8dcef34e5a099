/* Names that come from outside (mount paths, tier names, hosts) must stay plain text. */
#pragma once

#include <stddef.h>

/*
 * Replaces with '?' every byte of a control character, of a direction override and of invalid
 * UTF-8. The result is safe on a terminal and valid in JSON. Returns `text`.
 */
char *make_printable(char *text);

/* Copies as much as fits, and makes the copy printable. Returns `out`. */
char *copy_printable(char *out, size_t size, const char *text);
