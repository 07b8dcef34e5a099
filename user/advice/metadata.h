/* The file systems' metadata among the disks' reads, as watched. */
#pragma once

#include "curve/today_traffic.h"
#include "model/model.h"

struct metadata_reads {
    bool known;
    double share;   /* of the bytes that the disks delivered */
    double gain;    /* the most of the disks' time for reads that caching all of it would save */
    double seconds; /* that time */
};

struct metadata_reads metadata_find(const struct profile *profile, const struct tier *backing);
