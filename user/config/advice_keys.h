/* The keys of the [advice] section, which are options of the command line too. */
#pragma once

#include "config/config.h"

struct advice_keys {
    struct given_options given;
    struct money budget;
    bool add, ideal_lru;
    struct read_rate rate;
    struct horizon horizon;
    double units;
};

extern const struct option_spec advice_key_specs[];

/* Puts the keys that were given into the configuration. The message does not name the key. */
int advice_keys_apply(const struct advice_keys *keys, struct config *config, struct error *err);
