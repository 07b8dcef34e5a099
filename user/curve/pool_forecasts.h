/* A forecast for each of a profile's pools, since each has its own data, and its own future. */
#pragma once

#include "curve/forecast.h"
#include "curve/ram_split.h"

/* With fewer read references a profile, or a pool, is too little to go by. */
#define ENOUGH_READS 1000

struct pool_forecasts {
    size_t count;
    struct forecast list[MAX_POOLS];
    struct ram_share
        shares[MAX_POOLS];  /* of the ARC for a zpool, and otherwise of the page cache */
    struct ram_split split; /* if there are both */
};

/*
 * Whether a profile is to be taken pool by pool. Not if it has one, nor while nearly all of its
 * counts are from before pools were told apart.
 */
bool takes_pools_apart(const struct profile *profile);

/* Sets `whole->pools` if that is so. `stored_bytes` is as for forecast_init(), for all pools. */
void forecast_add_pools(struct forecast *whole, uint64_t stored_bytes);
/* Harmless on a forecast without pools, and on a zeroed one. */
void forecast_free(struct forecast *forecast);

static inline size_t forecast_pool_count(const struct forecast *forecast)
{
    return forecast->pools ? forecast->pools->count : 1;
}

static inline const struct forecast *forecast_of_pool(const struct forecast *forecast, size_t pool)
{
    return forecast->pools ? &forecast->pools->list[pool] : forecast;
}
