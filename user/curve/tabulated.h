/* Curves from a table of miss ratios. All of their references count as random reads. */
#pragma once

#include "curve/curve_source.h"
#include "curve/points.h"

/*
 * A source with no block size yet; add them in ascending order. Each gets the points that have
 * that block size, or all of the points if they are a single curve. Between two points a curve is
 * linear in the logarithm of the capacity, and after the last it is flat.
 */
struct curve_source tabulated_curves(const struct points *points);

/* Whether all the points have one block size. There is at least one point. */
bool points_are_one_curve(const struct points *points);
