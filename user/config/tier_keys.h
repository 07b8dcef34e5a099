/* The keys of a [tier] section, and of a [pool] section. */
#pragma once

#include "config/config.h"

struct reserve_key {
    enum reserve_rule rule;
    uint64_t bytes;
};

/* A tier while its section is read. */
struct tier_keys {
    struct given_options given;
    struct tier tier;
    struct price price;
    struct money fixed_cost, startup_cost;
    struct reserve_key reserved;
    double slots;
    bool page_cache;
};

/* The message names the key, but not the line. */
int tier_keys_set(struct tier_keys *keys, struct config *config, const struct setting *setting,
                  struct error *err);
/* Checks the keys against each other, and stores the result as config->tiers[index]. */
int tier_keys_finish(const struct tier_keys *keys, struct config *config, size_t index,
                     struct error *err);

/* A pool while its section is read. */
struct pool_keys {
    struct given_options given;
    struct pool_section pool;
};

int pool_keys_set(struct pool_keys *keys, const struct setting *setting, struct error *err);
