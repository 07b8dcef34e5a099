#include "config/advice_keys.h"

#include "config/horizon_option.h"

#define AT(member) OPTION_AT(struct advice_keys, member)

const struct option_spec advice_key_specs[] = {
    {"budget", 'b', "MONEY", "what may be spent (default: what the machine's RAM costs)",
     option_money, AT(budget)},
    {"add", 0, NULL, "spend it on top of the RAM that the server has", option_flag, AT(add)},
    {"rate", 0, "N|measured", "include queueing, at N pages read a second", option_rate, AT(rate)},
    {"horizon", 0, "TIME|Nx|observed",
     "the period to advise for (default: 3y once an hour was watched, and before that observed)",
     option_horizon, AT(horizon)},
    {"ideal-lru", 0, NULL, "take every cache for ideal LRU, to compare with the real ones",
     option_flag, AT(ideal_lru)},
    {"units", 0, "N", NULL, option_count, AT(units)},
    {0},
};

int advice_keys_apply(const struct advice_keys *keys, struct config *config, struct error *err)
{
    if (WAS_GIVEN(keys, add))
        config->add_to_today = keys->add;
    if (WAS_GIVEN(keys, ideal_lru))
        config->ideal_lru = keys->ideal_lru;
    if (WAS_GIVEN(keys, rate))
        config->rate = keys->rate;
    if (WAS_GIVEN(keys, horizon))
        config->horizon = keys->horizon;
    if (WAS_GIVEN(keys, units))
        config->units = keys->units;
    if (!WAS_GIVEN(keys, budget))
        return 0;
    config->has_budget = true;
    config->budget = keys->budget.amount;
    return config_use_currency(config, keys->budget.currency, err);
}
