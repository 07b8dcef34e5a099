/* The parser of --horizon, and of the key of that name. */
#pragma once

#include "config/option.h"
#include "curve/horizon.h"

/* The target is a struct horizon. */
static inline int option_horizon(const char *text, void *target, struct error *err)
{
    return horizon_parse(text, target, err);
}
