/* What a profile's references leave out, where that matters. */
#pragma once

#include "advice/finding.h"
#include "profile/profile.h"

void find_blind_spots(struct findings *findings, const struct profile *profile);
