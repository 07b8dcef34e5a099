/*
 * The curves of the real caches. Their counts are pages that the disks would deliver, and they
 * start from the traffic that was heard. The references give the part below today's RAM, and the
 * change from the watch to the horizon. docs/internals/real-caches.md describes the method.
 */
#pragma once

#include "curve/forecast_curves.h"

/* As forecast_curves(), with as much of the real caches as the profile knows. */
struct curve_source heard_curves(const struct forecast *forecast, int variant);
/* The same for a first tier that is not the real page cache, and so leaves its traffic out. */
struct curve_source unheard_curves(const struct forecast *forecast, int variant);
