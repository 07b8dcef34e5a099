/* The findings that are about ZFS. */
#pragma once

#include "advice/advice.h"

void find_zfs_doubts(struct findings *findings, const struct advice *advice);
