/* Lists such as "ram=64G,ssd=1T:256K", which --own and --sizes take. */
#pragma once

#include "config/config.h"

/* Sets what the named tiers own, and their block sizes, with the checks of a configuration file. */
int tier_sizes_own(struct config *config, const char *text, struct error *err);
/* Sets config->sizing. The tiers that the list does not name stay as they are today. */
int tier_sizes_try(struct config *config, const char *text, struct error *err);
