/* The keys of the [tier] and [advice] sections. Private to user/config/. */
#pragma once

#include "config/config.h"

/* A tier while its section is read. */
struct tier_draft {
    struct tier tier;
    double slots;
    uint32_t given; /* a bit for each key */
};

/* `key` is in lower case. A message names the key, but not the line. */
int tier_set(struct config *config, struct tier_draft *draft, const char *key, const char *value,
             struct error *err);
/* Checks the keys against each other, and stores the result as config->tiers[index]. */
int tier_finish(struct config *config, const struct tier_draft *draft, size_t index,
                struct error *err);

/* `given` starts at zero, and tells a repeated key. */
int advice_set(struct config *config, uint32_t *given, const char *key, const char *value,
               struct error *err);
