/* What a plan writes to its SSDs, beside what they are rated for. */
#pragma once

#include "model/model.h"

/* That of a consumer SSD, for a tier whose endurance is not given. */
#define ASSUMED_DRIVE_WRITES_A_DAY 0.3

struct wear {
    double bytes_a_day; /* NAN for the RAM, for a tier that is left out, and if unknown */
    double rated_bytes_a_day;
    bool rating_assumed;
};

/* A total rating is spread over the horizon, or over the default one if that is longer. */
struct wear wear_find(const struct model *model, const struct plan *plan, size_t tier,
                      double horizon_seconds);
