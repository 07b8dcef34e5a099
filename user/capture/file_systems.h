/* Which hooks serve which file system. */
#pragma once

#include "capture/hooks.h"
#include "capture/mounts.h"

/*
 * Attaches the best hooks there are for its writes and deletes, and returns its watch flags. They
 * are 0 if it cannot be watched at all.
 */
uint32_t file_system_attach(struct hooks *hooks, const struct mount *mount);
/* What stays unseen with those flags: a set of enum blind_spot. */
uint64_t file_system_blind_spots(const struct hooks *hooks, const struct mount *mount,
                                 uint32_t flags);
/*
 * Whether some file system has put written data in the page cache, while no hook has reported any
 * write of it. That catches those that write in a way of their own, whatever their type.
 */
bool file_systems_hide_writes(const struct hooks *hooks);
