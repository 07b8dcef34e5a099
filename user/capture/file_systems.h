/* Which hooks serve which file system. */
#pragma once

#include "capture/hooks.h"
#include "capture/mounts.h"

/* Attaches the best hooks there are for its writes and deletes, and returns its watch flags. */
uint32_t file_system_attach(struct hooks *hooks, const struct mount *mount);
/* What stays unseen with those flags: a set of enum blind_spot. */
uint64_t file_system_blind_spots(const struct hooks *hooks, const struct mount *mount,
                                 uint32_t flags);
