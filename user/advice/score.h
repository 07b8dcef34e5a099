/* Keeps score: sets what an agent forecast earlier in its run beside what then came. */
#pragma once

#include "profile/profile.h"

/*
 * `early` is an older snapshot of the run that `now` holds. If it is too short for a forecast, or
 * little has happened since, the result is now->score as it stands.
 */
struct forecast_score score_forecast(const struct profile *early, const struct profile *now);
