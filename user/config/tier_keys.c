#include "config/tier_keys.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/money.h"
#include "base/printable.h"
#include "stream/request.h"

#define VALUE_SIZE 256
#define MOST_LATENCY_SECONDS 86400
#define MOST_COUNT 1e9
/* No drive answers this fast, so a first tier that does is the RAM. */
#define RAM_LATENCY_SECONDS 2e-6

typedef int key_parser(struct config *config, const char *text, void *target, struct error *err);

struct key {
    const char *name;
    key_parser *parse;
    size_t offset;
    bool caches_only;
};

/* The index of `text` among the words of a list that ends in NULL, or -1. */
static int word_index(const char *text, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (strcasecmp(text, words[i]) == 0)
            return i;
    return -1;
}

static int key_price(struct config *config, const char *text, void *target, struct error *err)
{
    char currency[CURRENCY_SIZE];

    return parse_price(text, target, currency, err) ? -1
                                                    : config_use_currency(config, currency, err);
}

static int key_money(struct config *config, const char *text, void *target, struct error *err)
{
    char currency[CURRENCY_SIZE];

    return parse_money(text, target, currency, err) ? -1
                                                    : config_use_currency(config, currency, err);
}

#define PLAIN_KEY(name)                                                                            \
    static int name(struct config *config __attribute__((unused)), const char *text, void *target, \
                    struct error *err)

PLAIN_KEY(key_size)
{
    char number[VALUE_SIZE];

    return normalise_number(text, number, sizeof(number), err) ? -1
                                                               : parse_size(number, target, err);
}

/* A size under a page is most likely a number that lost its unit. */
static int key_capacity(struct config *config, const char *text, void *target, struct error *err)
{
    if (key_size(config, text, target, err))
        return -1;
    if (*(uint64_t *)target < PAGE_BYTES)
        return error_set(err, "\"%s\" is less than a page; write a size like 16G", text);
    return 0;
}

static int key_owned(struct config *config, const char *text, void *target, struct error *err)
{
    if (key_size(config, text, target, err))
        return -1;
    return *(uint64_t *)target ? key_capacity(config, text, target, err) : 0;
}

static int key_reserved(struct config *config, const char *text, void *target, struct error *err)
{
    struct tier *tier = target;

    tier->reserve_measured = strcasecmp(text, "measured") == 0;
    tier->reserve_given = !tier->reserve_measured;
    return tier->reserve_measured ? 0 : key_owned(config, text, &tier->reserved_bytes, err);
}

static int key_block_size(struct config *config, const char *text, void *target, struct error *err)
{
    uint64_t *bytes = target;

    if (key_size(config, text, target, err))
        return -1;
    if (*bytes < PAGE_BYTES || *bytes > 64 * MIB || (*bytes & (*bytes - 1)))
        return error_set(err, "\"%s\" is not a power of two from 4K to 64M", text);
    return 0;
}

PLAIN_KEY(key_latency)
{
    char number[VALUE_SIZE];
    double *seconds = target;

    if (normalise_number(text, number, sizeof(number), err) || parse_duration(number, seconds, err))
        return -1;
    if (*seconds > MOST_LATENCY_SECONDS || (*seconds > 0 && *seconds < 1e-15))
        return error_set(err, "\"%s\" is absurd; write a time like 100us or 8ms", text);
    return 0;
}

PLAIN_KEY(key_bandwidth)
{
    char number[VALUE_SIZE];
    uint64_t bytes;

    if (normalise_number(text, number, sizeof(number), err))
        return -1;

    char *unit = strcasestr(number, "/s");

    if (unit && !unit[2])
        *unit = '\0';
    if (parse_size(number, &bytes, err) || bytes < PAGE_BYTES)
        return error_set(err, "\"%s\" is not a bandwidth; write one like 500MiB/s", text);
    *(double *)target = (double)bytes;
    return 0;
}

PLAIN_KEY(key_count)
{
    double *count = target;

    if (parse_number(text, count, err) || *count < 1 || *count > MOST_COUNT ||
        *count != floor(*count))
        return error_set(err, "\"%s\" is not a whole number of 1 or more", text);
    return 0;
}

PLAIN_KEY(key_share)
{
    return parse_share(text, 1, target, err);
}

PLAIN_KEY(key_flag)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1", NULL};
    int index = word_index(text, words);

    if (index < 0)
        return error_set(err, "\"%s\" is neither yes nor no", text);
    *(bool *)target = index % 2;
    return 0;
}

PLAIN_KEY(key_kind)
{
    for (enum tier_kind kind = KIND_LRU; kind <= KIND_BCACHE; kind++) {
        if (strcasecmp(text, tier_kind_name(kind)) == 0) {
            *(enum tier_kind *)target = kind;
            return 0;
        }
    }
    return error_set(err, "\"%s\" is not known; write lvmcache, bcache or lru", text);
}

PLAIN_KEY(key_write_policy)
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

PLAIN_KEY(key_device)
{
    if (text[0] != '/')
        return error_set(err, "\"%s\" is not a full path; write one like /dev/nvme0n1", text);
    return store_name(target, text, err);
}

PLAIN_KEY(key_volume)
{
    const char *slash = strchr(text, '/');

    if (!slash || slash == text || !slash[1] || strchr(slash + 1, '/'))
        return error_set(err, "\"%s\" is not an LVM volume; write GROUP/VOLUME", text);
    return store_name(target, text, err);
}

static int key_budget(struct config *config, const char *text, void *target, struct error *err)
{
    config->has_budget = true;
    return key_money(config, text, target, err);
}

static int key_rate(struct config *config, const char *text, void *target, struct error *err)
{
    return parse_rate(text, target, &config->queue_at_measured, err);
}

#define IN_TIER(member) offsetof(struct tier_draft, tier.member)

static const struct key tier_keys[] = {
    {"price", key_price, IN_TIER(price_per_byte), false},
    {"latency", key_latency, IN_TIER(latency_seconds), false},
    {"bandwidth", key_bandwidth, IN_TIER(bandwidth), false},
    {"block_size", key_block_size, IN_TIER(block_size), false},
    {"step", key_capacity, IN_TIER(step_bytes), false},
    {"slots", key_count, offsetof(struct tier_draft, slots), true},
    {"max_size", key_capacity, IN_TIER(max_bytes), true},
    {"owned", key_owned, IN_TIER(owned_bytes), false},
    {"reserved", key_reserved, offsetof(struct tier_draft, tier), true},
    {"fixed_cost", key_money, IN_TIER(fixed_cost), false},
    {"startup_cost", key_money, IN_TIER(startup_cost), false},
    {"parallelism", key_count, IN_TIER(parallelism), false},
    {"page_cache", key_flag, IN_TIER(page_cache), true},
    {"kind", key_kind, IN_TIER(kind), true},
    {"write_policy", key_write_policy, IN_TIER(write_policy), true},
    {"policy_gap", key_share, IN_TIER(policy_gap), true},
    {"device", key_device, IN_TIER(device), false},
    {"volume", key_volume, IN_TIER(volume), false},
    {0},
};

static const struct key advice_keys[] = {
    {"budget", key_budget, offsetof(struct config, budget), false},
    {"add", key_flag, offsetof(struct config, add_to_today), false},
    {"rate", key_rate, offsetof(struct config, read_rate), false},
    {"units", key_count, offsetof(struct config, units), false},
    {0},
};

static uint32_t key_bit(const struct key *keys, const char *name)
{
    for (unsigned i = 0; keys[i].name; i++)
        if (strcmp(keys[i].name, name) == 0)
            return 1U << i;
    return 0;
}

static int unknown_key(const struct key *keys, const char *name, struct error *err)
{
    char list[VALUE_SIZE] = "";

    for (; keys->name; keys++)
        snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s", *list ? ", " : "",
                 keys->name);
    return error_set(err, "unknown key \"%s\"; this section takes %s", name, list);
}

static int set_key(const struct key *keys, struct config *config, void *values, uint32_t *given,
                   const char *name, const char *value, struct error *err)
{
    uint32_t bit = key_bit(keys, name);

    if (!bit)
        return unknown_key(keys, name, err);
    if (*given & bit)
        return error_set(err, "%s is set twice in this section; remove one", name);
    if (!*value)
        return error_set(err, "%s has no value; give it one, or remove the line", name);
    *given |= bit;

    const struct key *key = &keys[__builtin_ctz(bit)];

    if (key->parse(config, value, (char *)values + key->offset, err))
        return error_context(err, "%s", name);
    return 0;
}

int tier_set(struct config *config, struct tier_draft *draft, const char *key, const char *value,
             struct error *err)
{
    return set_key(tier_keys, config, draft, &draft->given, key, value, err);
}

int advice_set(struct config *config, uint32_t *given, const char *key, const char *value,
               struct error *err)
{
    return set_key(advice_keys, config, config, given, key, value, err);
}

static bool is_given(const struct tier_draft *draft, const char *name)
{
    return draft->given & key_bit(tier_keys, name);
}

static int check_backing(const struct tier_draft *draft, struct error *err)
{
    for (const struct key *key = tier_keys; key->name; key++)
        if (key->caches_only && is_given(draft, key->name))
            return error_set(err,
                             "the last tier is the backing store, so %s does not apply; add "
                             "a [tier] for the disks after it",
                             key->name);
    return 0;
}

static bool looks_like_ram(const struct tier *tier)
{
    static const char *const names[] = {"ram", "dram", "memory", "mem", NULL};

    return tier->kind == KIND_LRU &&
           (tier->latency_seconds <= RAM_LATENCY_SECONDS || word_index(tier->name, names) >= 0);
}

static int apply_slots(struct tier *tier, double slots, struct error *err)
{
    if (slots && !tier->step_bytes)
        return error_set(err, "slots needs step, the size of the part that fills one slot");

    double limit = fmin(slots * (double)tier->step_bytes, 0x1p62);

    if (slots && (!tier->max_bytes || limit < (double)tier->max_bytes))
        tier->max_bytes = (uint64_t)limit;
    if (tier->max_bytes && tier->owned_bytes > tier->max_bytes)
        return error_set(err, "owned is above its limit of %s; raise slots or max_size",
                         format_size((double)tier->max_bytes).text);
    if (tier->max_bytes && tier->reserved_bytes > tier->max_bytes)
        return error_set(err, "reserved is above its limit of %s; raise slots or max_size",
                         format_size((double)tier->max_bytes).text);
    return 0;
}

static int finish_cache(struct tier *tier, const struct tier_draft *draft, size_t index,
                        struct error *err)
{
    if (!is_given(draft, "price"))
        return error_set(err, "it has no price; add a line like \"price = 4/GiB\"");
    if (!is_given(draft, "latency"))
        return error_set(err, "it has no latency; add a line like \"latency = 100us\"");
    if (!is_given(draft, "page_cache"))
        tier->page_cache = index == 0 && looks_like_ram(tier);
    if (!is_given(draft, "policy_gap"))
        tier->policy_gap = tier_kind_policy_gap(tier->kind);
    if (tier->page_cache && index > 0)
        return error_set(err, "only the first tier can be the page cache; remove page_cache");
    if (tier->page_cache && (tier->kind != KIND_LRU || tier->write_policy != WRITE_UNSET))
        return error_set(err, "it is the page cache; set kind and write_policy on an SSD tier");
    if (!tier->page_cache && tier->reserve_measured)
        return error_set(err, "only the RAM that programs use is measured; give reserved a size");
    if (tier->kind == KIND_LVMCACHE && tier->block_size % LVMCACHE_CHUNK_UNIT)
        return error_set(err, "lvmcache needs a block_size of 32K or more");
    if (tier->kind == KIND_BCACHE && tier->block_size > PAGE_BYTES)
        return error_set(err, "bcache caches only what is read; remove block_size or make it 4K");
    return apply_slots(tier, draft->slots, err);
}

int tier_finish(struct config *config, const struct tier_draft *draft, size_t index,
                struct error *err)
{
    struct tier *tier = &config->tiers[index];

    *tier = draft->tier;
    if (index > 0 && is_given(draft, "latency") && tier->latency_seconds == 0)
        return error_set(err, "its latency must be above zero");
    if (index + 1 == config->tier_count)
        return check_backing(draft, err);
    return finish_cache(tier, draft, index, err);
}
