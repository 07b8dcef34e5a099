#include "trace/progress.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

#include "base/units.h"

#define QUIET_SECONDS 0.5
#define REFRESH_SECONDS 0.25

void progress_show(struct progress *progress, uint64_t position, uint64_t requests)
{
    struct timespec clock;
    char line[160];

    clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);

    double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
    double bytes = (double)(progress->done_bytes + position);

    if (progress->next_time == 0) {
        progress->started = now;
        progress->next_time = now + QUIET_SECONDS;
    }
    if (now < progress->next_time || bytes == 0)
        return;
    progress->next_time = now + REFRESH_SECONDS;
    if (progress->total_bytes) {
        double share = fmin(1, bytes / (double)progress->total_bytes);

        snprintf(line, sizeof(line), "%.0f%% read, %s requests, about %s left", floor(100 * share),
                 format_count((double)requests).text,
                 format_duration(ceil((now - progress->started) * (1 / share - 1))).text);
    } else {
        snprintf(line, sizeof(line), "%s read, %s requests", format_size(bytes).text,
                 format_count((double)requests).text);
    }
    progress->shown_width = fprintf(stderr, "\r%-*s", progress->shown_width, line) - 1;
}

void progress_clear(struct progress *progress)
{
    if (progress->shown_width > 0)
        fprintf(stderr, "\r%*s\r", progress->shown_width, "");
    progress->shown_width = 0;
}
