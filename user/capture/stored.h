/* How much data the watched file systems and devices hold. */
#pragma once

#include "capture/targets.h"

/*
 * The bytes in use on a pool's file systems, plus the whole size of each --device in it. 0 if any
 * of them is not known. A network file system is never asked, because its server could keep us
 * waiting.
 */
uint64_t stored_measure(const struct targets *targets, unsigned pool);
