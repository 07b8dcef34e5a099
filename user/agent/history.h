/*
 * Dated profiles and reports, in history/ under the state folder: 2026-03-01T140000Z-17.json and
 * .txt. The date is the period's end. The number counts the periods, and retention goes by it, so a
 * wrong clock can neither delete nor overwrite one.
 */
#pragma once

#include "agent/state_dir.h"

/*
 * Adds a period, and keeps only the last `keep`. *count is how many were written before; it is
 * raised if the folder shows more. An entry numbered *count + 1 is replaced: its writer was killed
 * before it saved, so the new period covers the old one.
 */
int history_add(const struct state_dir *dir, uint64_t *count, const struct profile *period,
                const char *report, uint64_t keep, struct error *err);
/* The highest number in the folder, or 0. */
uint64_t history_last_number(const struct state_dir *dir);
