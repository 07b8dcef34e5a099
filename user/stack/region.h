/*
 * Zeroed memory straight from the kernel, on huge pages where it is large. Unlike the heap, it goes
 * back at once when freed, which keeps the resident size within the limit.
 */
#pragma once

#include <stddef.h>

/* What a region of this size really takes. */
size_t region_bytes(size_t size);
/* The pieces in which a region of this size is best given back. */
size_t region_piece_bytes(size_t size);
/* NULL if the system refuses. */
void *region_new(size_t size);
/* Also frees a part that starts on a page. Harmless on NULL. */
void region_free(void *region, size_t size);
