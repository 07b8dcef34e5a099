/* What ZFS changes in a pool's tiers. */
#pragma once

#include "config/config.h"
#include "curve/forecast.h"

/* Whether the ARC is sized on every zpool that is read, and there is one. */
bool zpools_are_sized(const struct profile *whole);

/* `own` is from config_for_pool(), for the pool, or the whole, that `forecast` is of. */
void fit_tiers_to_zfs(struct config *own, const struct forecast *forecast,
                      const struct profile *whole);
