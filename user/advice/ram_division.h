/* Chooses how a host with both ZFS and other file systems divides its RAM between their caches. */
#pragma once

#include "curve/forecast.h"
#include "model/model.h"

/*
 * Sets the forecast's split to the best for the SSDs in `sizing`, or with NULL for those that are
 * owned. Models that were made before must be made again. Returns false if there is no choice.
 */
bool divide_ram(struct forecast *forecast, const struct config *config,
                const struct sizing *sizing);
