/* Sets the miss ratio predicted for today's page cache beside the one that the device saw. */
#pragma once

#include "advice/arc_advice.h"
#include "advice/finding.h"
#include "curve/curve_source.h"
#include "stream/observed.h"

struct self_check {
    bool available;
    bool agrees;
    enum finding_code likely_cause; /* if they do not agree */
    double predicted;
    double predicted_if_warm;        /* had first touches found all that was cached at the start */
    double predicted_with_readahead; /* had no stream used what was read ahead for it */
    double observed;
};

/* `measured` are the curves of the period that `machine` describes. There is at least one. */
struct self_check self_check_run(const struct curve_source *measured,
                                 const struct observed *machine);
/* The ARC's own check, as the pages that its misses fetch for each of so many reads. */
struct self_check self_check_of_arc(const struct arc_check *check, double reads);
