/*
 * Joint stack processing (Gecsei's Definition 3). The principal algorithm runs the first tier's
 * stack. Each later stack takes as its priority list the parent stack of the one above, in which
 * blocks stand in the order of their highest children.
 */
#pragma once

#include "policy/priority.h"

/*
 * A reference can move every block above it in a stack. With two tiers or more, callers keep
 * references times distinct first-tier blocks within this.
 */
#define JOINT_MAX_WORK (UINT64_C(1) << 37)

/* hits[i] counts the references first found at tier i; the entry after the last counts the rest.
 */
void joint_process(const struct reference_string *string, enum principal principal,
                   uint64_t hits[MAX_LEVELS + 1]);
