/* What a profile's references leave out, where that matters. */
#pragma once

#include "advice/finding.h"
#include "profile/profile.h"

/* What the references miss matters less if the plan counts the disks' traffic, or rests on it
 * alone. */
void find_blind_spots(struct findings *findings, const struct profile *profile, bool counts_traffic,
                      bool traffic_alone);
