/* The names that the profile's reader and writer share. */
#pragma once

#include "stream/request.h"

#define PROFILE_FORMAT "tierwise-profile"

/* Indexed by class. */
static const char *const class_names[CLASS_COUNT] = {
    "read_random",         "read_sequential",         "write_random",
    "write_sequential",    "direct_read_random",      "direct_read_sequential",
    "direct_write_random", "direct_write_sequential",
};
