#include "config/tier_keys.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/printable.h"
#include "config/number_marks.h"

#define MOST_LATENCY_SECONDS 86400
/* No drive answers this fast, so a first tier that does is the RAM. */
#define RAM_LATENCY_SECONDS 2e-6

static int option_reserved(const char *text, void *target, struct error *err)
{
    struct reserve_key *reserved = target;

    reserved->rule = strcasecmp(text, "measured") == 0 ? RESERVE_MEASURED : RESERVE_GIVEN;
    return reserved->rule == RESERVE_MEASURED
               ? 0
               : option_capacity_or_zero(text, &reserved->bytes, err);
}

static int option_latency(const char *text, void *target, struct error *err)
{
    double *seconds = target;

    if (parse_duration(text, seconds, err))
        return -1;
    if (*seconds > MOST_LATENCY_SECONDS || (*seconds > 0 && *seconds < 1e-15))
        return error_set(err, "\"%s\" is absurd; write a time like 100us or 8ms", text);
    return 0;
}

/* "600TBW", where a TB is 10^12 bytes as on a data sheet, or "0.3DWPD". */
static int option_endurance(const char *text, void *target, struct error *err)
{
    static const char *const units[] = {"dwpd", "tbw", "tb", "pbw", "pb", NULL};
    struct endurance *endurance = target;
    int digits = (int)strspn(text, "0123456789., ");
    int unit = word_index(text + digits, units);
    char number[32];
    double value;

    snprintf(number, sizeof(number), "%.*s", digits, text);
    if (unit > 0 && refuse_two_way(text, err))
        return -1;
    if (unit < 0 || digits >= (int)sizeof(number) || parse_number(number, &value, err) ||
        value <= 0)
        return error_set(err, "\"%s\" is not an endurance; write one like 600TBW or 0.3DWPD", text);
    *endurance = unit ? (struct endurance){.total_bytes = value * (unit > 2 ? 1e15 : 1e12)}
                      : (struct endurance){.drive_writes_a_day = value};
    return 0;
}

static int option_kind(const char *text, void *target, struct error *err)
{
    const struct cache_kind **kind = target;

    *kind = cache_kind_find(text, err);
    return *kind ? 0 : -1;
}

static int option_write_policy(const char *text, void *target, struct error *err)
{
    static const char *const words[] = {
        "write-through", "write-back", "writethrough", "writeback", "write_through",
        "write_back",    NULL};
    int index = word_index(text, words);

    if (index < 0)
        return error_set(err, "\"%s\" is not known; write write-through or write-back", text);
    *(enum write_policy *)target = index % 2 ? WRITE_BACK : WRITE_THROUGH;
    return 0;
}

/* Both kinds of name end up in printed commands, where a leading '-' would be an option. */
static int store_name(char out[DEVICE_NAME_SIZE], const char *text, struct error *err)
{
    if (strlen(text) >= DEVICE_NAME_SIZE)
        return error_set(err, "the name is longer than %d bytes", DEVICE_NAME_SIZE - 1);
    if (text[0] == '-' || strcmp(copy_printable(out, DEVICE_NAME_SIZE, text), text) != 0)
        return error_set(err, "the name may not start with '-' or hold control characters");
    return 0;
}

static int option_device(const char *text, void *target, struct error *err)
{
    if (text[0] != '/')
        return error_set(err, "\"%s\" is not a full path; write one like /dev/nvme0n1", text);
    return store_name(target, text, err);
}

static int option_volume(const char *text, void *target, struct error *err)
{
    const char *slash = strchr(text, '/');

    if (!slash || slash == text || !slash[1] || strchr(slash + 1, '/'))
        return error_set(err, "\"%s\" is not an LVM volume; write GROUP/VOLUME", text);
    return store_name(target, text, err);
}

static int option_folder(const char *text, void *target, struct error *err)
{
    if (text[0] != '/')
        return error_set(err, "\"%s\" is not a full path; write one like /mnt/backup", text);
    return store_name(target, text, err);
}

static int option_said(const char *text, void *target, struct error *err)
{
    bool yes;

    if (option_flag(text, &yes, err))
        return -1;
    *(enum said *)target = yes ? SAID_YES : SAID_NO;
    return 0;
}

static int option_disk_latency(const char *text, void *target, struct error *err)
{
    if (option_latency(text, target, err))
        return -1;
    return *(double *)target > 0 ? 0 : error_set(err, "it must be above zero");
}

#define KEY(key, parser, member)                                                                   \
    {                                                                                              \
        .name = (key), .parse = (parser), .offset = offsetof(struct tier_keys, member)             \
    }

static const struct option_spec any_tier_specs[] = {
    KEY("price", option_price, price),
    KEY("latency", option_latency, tier.latency_seconds),
    KEY("bandwidth", option_bandwidth, tier.bandwidth),
    KEY("block_size", option_cache_block, tier.block_size),
    KEY("step", option_capacity, tier.step_bytes),
    KEY("owned", option_capacity_or_zero, tier.owned_bytes),
    KEY("fixed_cost", option_money, fixed_cost),
    KEY("startup_cost", option_money, startup_cost),
    KEY("parallelism", option_count, tier.parallelism),
    KEY("device", option_device, tier.device),
    KEY("volume", option_volume, tier.volume),
    {0},
};

static const struct option_spec cache_only_specs[] = {
    KEY("slots", option_count, slots),
    KEY("max_size", option_capacity, tier.max_bytes),
    KEY("reserved", option_reserved, reserved),
    KEY("page_cache", option_flag, page_cache),
    KEY("kind", option_kind, tier.kind),
    KEY("write_policy", option_write_policy, tier.write_policy),
    KEY("endurance", option_endurance, tier.endurance),
    KEY("policy_gap", option_share, tier.policy_gap),
    KEY("mirror_device", option_device, tier.mirror_device),
    {0},
};

static const struct option_spec backing_only_specs[] = {
    KEY("flash", option_said, tier.flash),
    KEY("redundant", option_said, tier.redundant),
    KEY("backup", option_folder, tier.backup),
    {0},
};

#define POOL_KEY(key, parser, member)                                                              \
    {                                                                                              \
        .name = (key), .parse = (parser), .offset = offsetof(struct pool_keys, pool.member)        \
    }

static const struct option_spec pool_specs[] = {
    POOL_KEY("latency", option_disk_latency, backing.latency_seconds),
    POOL_KEY("bandwidth", option_bandwidth, backing.bandwidth),
    POOL_KEY("parallelism", option_count, backing.parallelism),
    POOL_KEY("flash", option_said, backing.flash),
    POOL_KEY("redundant", option_said, backing.redundant),
    POOL_KEY("volume", option_volume, backing.volume),
    POOL_KEY("device", option_device, backing.device),
    POOL_KEY("backup", option_folder, backing.backup),
    POOL_KEY("cache_device", option_device, cache_device),
    POOL_KEY("mirror_device", option_device, mirror_device),
    POOL_KEY("write_policy", option_write_policy, write_policy),
    POOL_KEY("owned", option_capacity_or_zero, owned_cache_bytes),
    {0},
};

int pool_keys_set(struct pool_keys *keys, const struct setting *setting, struct error *err)
{
    return option_set_key((const struct option_group[]){OPTION_GROUP(pool_specs, keys), {0}},
                          setting, err);
}

int tier_keys_set(struct tier_keys *keys, struct config *config, const struct setting *setting,
                  struct error *err)
{
    const struct option_group groups[] = {OPTION_GROUP(any_tier_specs, keys),
                                          OPTION_GROUP(cache_only_specs, keys),
                                          OPTION_GROUP(backing_only_specs, keys),
                                          {0}};

    if (option_set_key(groups, setting, err))
        return -1;
    if (config_use_currency(config, keys->price.per_byte.currency, err) ||
        config_use_currency(config, keys->fixed_cost.currency, err) ||
        config_use_currency(config, keys->startup_cost.currency, err))
        return error_context(err, "%s", setting->key);
    return 0;
}

static int check_backing(const struct tier_keys *keys, struct error *err)
{
    for (const struct option_spec *spec = cache_only_specs; spec->name; spec++)
        if (given_has(&keys->given, spec->offset))
            return error_set(err,
                             "the last tier is the backing store, so %s does not apply; add "
                             "a [tier] for the disks after it",
                             spec->name);
    return 0;
}

/* `kind = lru` names a policy that the page cache has too, so it does not rule the page cache out.
 */
static bool is_page_cache(const struct tier_keys *keys, const struct tier *tier, size_t index)
{
    static const char *const names[] = {"ram", "dram", "memory", "mem", NULL};

    if (WAS_GIVEN(keys, page_cache))
        return keys->page_cache;
    return index == 0 && tier->kind == &cache_lru &&
           (tier->latency_seconds <= RAM_LATENCY_SECONDS || word_index(tier->name, names) >= 0);
}

static int choose_kind(struct tier *tier, const struct tier_keys *keys, size_t index,
                       struct error *err)
{
    bool page_cache = is_page_cache(keys, tier, index);

    if (page_cache && tier->kind == &cache_lru)
        tier->kind = &cache_page_cache;
    if ((page_cache || tier->kind->is_ram) && index > 0)
        return error_set(err, "only the first tier can be the page cache; remove page_cache");
    if (tier->kind->is_ram ? tier->write_policy != WRITE_UNSET : page_cache)
        return error_set(err, "it is the page cache; set kind and write_policy on an SSD tier");
    if (tier->kind->is_ram && WAS_GIVEN(keys, tier.endurance))
        return error_set(err, "RAM does not wear out; set endurance on an SSD tier");
    if (!tier->kind->is_ram && tier->reserve == RESERVE_MEASURED)
        return error_set(err, "only the RAM that programs use is measured; give reserved a size");
    if (!WAS_GIVEN(keys, tier.policy_gap))
        tier->policy_gap = tier->kind->policy_gap;
    return 0;
}

static int finish_cache(struct tier *tier, const struct tier_keys *keys, size_t index,
                        struct error *err)
{
    double slot_bytes = fmin(keys->slots * (double)tier->step_bytes, 0x1p62);

    for (const struct option_spec *spec = backing_only_specs; spec->name; spec++)
        if (given_has(&keys->given, spec->offset))
            return error_set(err, "%s describes the disks; put it in the last tier, or in a [pool]",
                             spec->name);
    if (!WAS_GIVEN(keys, price))
        return error_set(err, "it has no price; add a line like \"price = 4/GiB\"");
    if (!WAS_GIVEN(keys, tier.latency_seconds))
        return error_set(err, "it has no latency; add a line like \"latency = 100us\"");
    if (keys->slots && !tier->step_bytes)
        return error_set(err, "slots needs step, the size of the part that fills one slot");
    if (keys->slots && (!tier->max_bytes || slot_bytes < (double)tier->max_bytes))
        tier->max_bytes = (uint64_t)slot_bytes;
    return choose_kind(tier, keys, index, err) ? -1 : tier_check(tier, err);
}

int tier_keys_finish(const struct tier_keys *keys, struct config *config, size_t index,
                     struct error *err)
{
    struct tier *tier = &config->tiers[index];

    *tier = keys->tier;
    tier->price_per_byte = keys->price.per_byte.amount;
    tier->unclear_price_bytes = keys->price.unclear_bytes;
    copy_printable(tier->unclear_price_size, sizeof(tier->unclear_price_size),
                   keys->price.unclear_size);
    tier->fixed_cost = keys->fixed_cost.amount;
    tier->startup_cost = keys->startup_cost.amount;
    tier->reserve = keys->reserved.rule;
    tier->reserved_bytes = keys->reserved.bytes;
    if (!WAS_GIVEN(keys, tier.kind))
        tier->kind = &cache_lru;
    if (index > 0 && WAS_GIVEN(keys, tier.latency_seconds) && tier->latency_seconds == 0)
        return error_set(err, "its latency must be above zero");
    return index + 1 == config->tier_count ? check_backing(keys, err)
                                           : finish_cache(tier, keys, index, err);
}
