/* What can be seen of each mounted file system, found by trying it. */
#pragma once

#include "capture/probe.h"

enum coverage {
    COVERAGE_PROBED,
    COVERAGE_INDIRECT, /* it can be watched, but was not tried */
    COVERAGE_NONE,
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
