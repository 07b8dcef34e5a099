/*
 * Shares the memory limit among the levels. Tables grow on demand. When no memory is left, the
 * level with the most blocks halves its sampling rate, so the levels with large blocks, which have
 * few, stay exact longest. A rate doubles again when the whole footprint would fit with room over.
 */
#pragma once

#include "stack/cascade.h"

uint64_t budget_used_bytes(const struct engine *engine);
/* Brings the rates up to date, and makes room in every level for another batch. */
int budget_review(struct engine *engine, struct error *err);
/* Adds the buffered level: a copy of the first if all references so far were buffered, or empty. */
int budget_add_buffered_level(struct engine *engine, bool copy, struct error *err);
