/* The findings about single tiers and about a pool's disks. With several pools, each has its own.
 */
#pragma once

#include "advice/advice.h"

/* From the configuration, since a finding must not point into the advice that holds it. */
static inline const char *tier_name(const struct advice *advice, size_t tier)
{
    return advice->config->tiers[tier].name;
}

/* A profile does not say which limit lowered its sampling rate. */
static inline const char *sampling_limits(const struct advice *advice)
{
    return advice->profile->source == PROFILE_LIVE ? "--memory or --cpu-budget" : "--memory";
}

/* Of the RAM, which all pools share. */
void find_ram_doubts(struct findings *findings, const struct advice *advice);
/* Of one pool's caches, its disks and its forecast. */
void find_pool_doubts(struct findings *findings, const struct advice *pool);
void find_assumed_speeds(struct findings *findings, const struct advice *advice);
