/* What can be seen of each mounted file system, found by trying it. */
#pragma once

#include "capture/check/probe.h"

enum coverage {
    COVERAGE_PROBED,
    COVERAGE_INDIRECT, /* it can be watched, but was not tried */
    COVERAGE_NONE,
};

/* What no hook reports, on any file system. */
enum unseen_io {
    UNSEEN_MMAP_RETOUCHES,
    UNSEEN_METADATA,
    UNSEEN_TMPFS,
    UNSEEN_ZVOLS,
    UNSEEN_COUNT,
};

struct survey_entry {
    char *point, *type;
    enum coverage coverage;
    char *reason;       /* unless it was probed */
    struct probe probe; /* if it was */
};

struct survey {
    struct survey_entry *entries;
    size_t count;
    const char *read_hook; /* NULL if nothing was attached */
};

/* Of the file systems that hold these paths, or of all. Free the survey even after a failure. */
int survey_take(struct survey *survey, char *const *paths, size_t path_count, struct error *err);
void survey_free(struct survey *survey);
