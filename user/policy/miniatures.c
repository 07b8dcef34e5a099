#include "policy/miniatures.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"
#include "stream/sampling.h"

#define MOST_SIZE_BYTES (64 * TIB)
/* A larger miniature is hardly more accurate, but more of them then see every request. */
#define MOST_MINIATURE_BYTES (256 * KIB)
/* No disk is sent a longer request, and one in a trace would take too long. */
#define MOST_REQUEST_PAGES 4096
#define SALT_BITS 15 /* which no block size has */

static const struct miniature_policy *const policies[] = {&miniature_smq, &miniature_bcache};

struct miniatures {
    struct miniature_results results; /* whose tallies are those of the sample, times its weight */
    /* Made at the first use. Until something is written, write-through stands for both. */
    void *caches[MAX_MINIATURES][2];
    uint64_t salt;
    bool started;
    uint64_t seconds, idle_seconds;
    uint64_t tick, busy_second; /* the source's last, and ours when a request last came */
};

const struct miniature_policy *miniature_policy_find(const char *name)
{
    for (size_t i = 0; i < ARRAY_LENGTH(policies); i++)
        if (strcmp(policies[i]->name, name) == 0)
            return policies[i];
    return NULL;
}

static size_t index_of(const struct miniature_results *results,
                       const struct miniature_policy *policy, uint64_t size_bytes)
{
    size_t i = 0;

    while (i < results->count &&
           (results->list[i].policy != policy || results->list[i].plan.size_bytes != size_bytes))
        i++;
    return i;
}

void miniature_results_combine(struct miniature_results *results,
                               const struct miniature_results *other, bool add)
{
    size_t kept = 0;

    if (!other->count)
        return;
    counts_combine(&results->read_pages, &other->read_pages, 1, add);
    counts_combine(&results->written_pages, &other->written_pages, 1, add);
    for (size_t i = 0; i < results->count; i++) {
        struct miniature_result own = results->list[i];
        size_t match = index_of(other, own.policy, own.plan.size_bytes);

        if (match == other->count)
            continue;
        for (size_t mode = 0; mode < 2; mode++)
            counts_combine(own.tallies[mode], other->list[match].tallies[mode], TALLY_COUNT, add);
        results->list[kept++] = own;
    }
    results->count = kept;
}

/* The sizes double, up to the first that holds the whole disk. */
static void list_sizes(struct miniature_results *results, const struct engine_config *config,
                       uint64_t disk_bytes)
{
    uint64_t block_sizes[MAX_LEVELS + 1] = {0};

    memcpy(block_sizes, config->block_sizes, config->level_count * sizeof(*block_sizes));
    for (size_t i = 0; i < ARRAY_LENGTH(policies); i++) {
        for (uint64_t size = policies[i]->least_bytes; size <= MOST_SIZE_BYTES; size *= 2) {
            struct miniature_result result = {policies[i], {.size_bytes = size}, {{0}}};

            if (policies[i]->shape(&result.plan, block_sizes, disk_bytes))
                results->list[results->count++] = result;
            if (disk_bytes && size >= disk_bytes)
                break;
        }
    }
}

struct miniatures *miniatures_new(const struct engine_config *config, uint64_t disk_bytes)
{
    struct miniatures *miniatures = xcalloc(1, sizeof(*miniatures));
    struct miniature_results *results = &miniatures->results;
    uint64_t each = MOST_MINIATURE_BYTES;
    size_t kept = 0;

    miniatures->salt = sample_salt(config->seed, SALT_BITS);
    list_sizes(results, config, disk_bytes);
    if (config->memory_bytes &&
        config->memory_bytes < sizeof(*miniatures) + 2 * results->count * each)
        each = (config->memory_bytes - sizeof(*miniatures)) / (2 * results->count);
    for (size_t i = 0; i < results->count; i++) {
        struct miniature_result result = results->list[i];

        while (result.policy->memory_bytes(&result.plan) > each)
            result.plan.shift++;
        if (result.policy->memory_bytes(&result.plan))
            results->list[kept++] = result;
    }
    results->count = kept;
    return miniatures;
}

void miniatures_free(struct miniatures *miniatures)
{
    for (size_t i = 0; miniatures && i < miniatures->results.count; i++)
        for (size_t mode = 0; mode < 2; mode++)
            if (miniatures->caches[i][mode])
                miniatures->results.list[i].policy->destroy(miniatures->caches[i][mode]);
    free(miniatures);
}

static void *make_cache(struct miniatures *miniatures, size_t index, bool write_back)
{
    const struct miniature_result *result = &miniatures->results.list[index];
    struct miniature_plan plan = result->plan;

    plan.write_back = write_back;
    miniatures->caches[index][write_back] = result->policy->create(&plan);
    return miniatures->caches[index][write_back];
}

static void part_ways(struct miniatures *miniatures, size_t index)
{
    const struct miniature_policy *policy = miniatures->results.list[index].policy;
    void *copy = make_cache(miniatures, index, true);
    size_t count;
    struct miniature_entry *entries = policy->list(miniatures->caches[index][0], &count);

    for (size_t i = 0; i < count; i++)
        policy->restore(copy, entries[i]);
    free(entries);
}

static void offer(struct miniatures *miniatures, size_t index, const struct piece *piece)
{
    struct miniature_result *result = &miniatures->results.list[index];
    void *const *caches = miniatures->caches[index];
    uint64_t tally[TALLY_COUNT] = {0};

    if (!caches[0])
        make_cache(miniatures, index, false);
    if (!caches[1] && piece->flags & REQUEST_WRITE)
        part_ways(miniatures, index);
    for (size_t mode = 0; mode < 2; mode++) {
        if (caches[mode]) {
            memset(tally, 0, sizeof(tally));
            result->policy->access(caches[mode], piece, tally);
        }
        for (size_t i = 0; i < TALLY_COUNT; i++)
            result->tallies[mode][i] += tally[i] << result->plan.shift;
    }
}

/* Miniatures `from` up to `to` have the same unit, and each one's sample lies within the last
 * one's. */
static void offer_to_group(struct miniatures *miniatures, size_t from, size_t to, struct piece rest)
{
    const struct miniature_result *list = miniatures->results.list;
    uint64_t unit_pages = list[from].plan.unit_pages;

    while (rest.pages) {
        uint64_t unit = rest.address / unit_pages, room = unit_pages - rest.address % unit_pages;
        struct piece piece = rest;

        piece.pages = room < rest.pages ? room : rest.pages;
        for (size_t i = from; i < to && sample_holds(unit, miniatures->salt, list[i].plan.shift);
             i++)
            offer(miniatures, i, &piece);
        rest.address += piece.pages;
        rest.pages -= piece.pages;
        rest.flags |= REQUEST_SEQUENTIAL;
    }
}

static bool is_nested(const struct miniature_plan *plan, const struct miniature_plan *before)
{
    return plan->unit_pages == before->unit_pages && plan->shift >= before->shift;
}

static void submit_access(struct miniatures *miniatures, const struct request *request)
{
    struct miniature_results *results = &miniatures->results;
    uint64_t pause = miniatures->seconds - miniatures->busy_second;

    miniatures->idle_seconds += pause > 1 ? pause - 1 : 0;
    miniatures->busy_second = miniatures->seconds;

    struct piece whole = {sample_address(request->object, request->first_page), request->pages,
                          request->flags, miniatures->seconds, miniatures->idle_seconds};

    *(request->flags & REQUEST_WRITE ? &results->written_pages : &results->read_pages) +=
        request->pages;
    for (size_t from = 0, to = 1; from < results->count; from = to++) {
        while (to < results->count &&
               is_nested(&results->list[to].plan, &results->list[to - 1].plan))
            to++;
        offer_to_group(miniatures, from, to, whole);
    }
}

void miniatures_submit(struct miniatures *miniatures, const struct request *request)
{
    if (request->kind == REQUEST_TICK) {
        uint64_t tick = (uint64_t)request_tick_seconds(request);

        miniatures->seconds += tick > miniatures->tick ? tick - miniatures->tick : 0;
        miniatures->tick = tick;
        miniatures->started = true;
    } else if (request->kind == REQUEST_ACCESS && miniatures->started &&
               request->pages <= MOST_REQUEST_PAGES) {
        submit_access(miniatures, request);
    }
}

void miniatures_snapshot(const struct miniatures *miniatures, struct miniature_results *out)
{
    *out = miniatures->results;
}

uint64_t miniatures_memory_bytes(const struct miniatures *miniatures)
{
    uint64_t bytes = sizeof(*miniatures);

    for (size_t i = 0; i < miniatures->results.count; i++) {
        const struct miniature_result *result = &miniatures->results.list[i];

        for (size_t mode = 0; mode < 2; mode++)
            bytes += miniatures->caches[i][mode] ? result->policy->memory_bytes(&result->plan) : 0;
    }
    return bytes;
}

/* What is saved of each miniature in each mode, before its entries. */
struct saved_miniature {
    uint64_t policy, size_bytes, unit_pages, shift, write_back, entry_count;
    uint64_t tally[TALLY_COUNT];
};

#define WORDS_IN(object) (sizeof(object) / sizeof(uint64_t))

static int save_one(const struct miniatures *miniatures, size_t index, size_t mode,
                    const struct engine_stream *out, struct error *err)
{
    const struct miniature_result *result = &miniatures->results.list[index];
    const void *cache = miniatures->caches[index][mode];
    size_t count = 0;
    struct miniature_entry *entries = cache ? result->policy->list(cache, &count) : NULL;
    struct saved_miniature saved = {
        0, result->plan.size_bytes, result->plan.unit_pages, result->plan.shift, mode, count, {0}};

    while (saved.policy + 1 < ARRAY_LENGTH(policies) && policies[saved.policy] != result->policy)
        saved.policy++;
    memcpy(saved.tally, result->tallies[mode], sizeof(saved.tally));

    bool failed = stream_words(out, &saved, WORDS_IN(saved), err) ||
                  stream_words(out, entries, count * WORDS_IN(*entries), err);

    free(entries);
    return failed ? -1 : 0;
}

int miniatures_save(const struct miniatures *miniatures, const struct engine_stream *out,
                    struct error *err)
{
    const struct miniature_results *results = &miniatures->results;
    uint64_t head[] = {results->read_pages, results->written_pages, 2 * results->count};

    if (stream_words(out, head, ARRAY_LENGTH(head), err))
        return -1;
    for (size_t i = 0; i < 2 * results->count; i++)
        if (save_one(miniatures, i / 2, i % 2, out, err))
            return -1;
    return 0;
}

static int load_one(struct miniatures *miniatures, bool loaded[MAX_MINIATURES],
                    const struct engine_stream *in, struct error *err)
{
    struct saved_miniature saved = {0};

    if (stream_words(in, &saved, WORDS_IN(saved), err))
        return -1;
    if (saved.policy >= ARRAY_LENGTH(policies) || saved.write_back > 1)
        return error_set(err, "a simulated cache is of no known kind");

    size_t index = index_of(&miniatures->results, policies[saved.policy], saved.size_bytes);
    void *cache = NULL;

    if (index < miniatures->results.count) {
        struct miniature_result *result = &miniatures->results.list[index];

        loaded[index] = true;
        memcpy(result->tallies[saved.write_back], saved.tally, sizeof(saved.tally));
        if (saved.entry_count && saved.shift == result->plan.shift &&
            saved.unit_pages == result->plan.unit_pages &&
            !miniatures->caches[index][saved.write_back])
            cache = make_cache(miniatures, index, saved.write_back);
    }
    for (struct miniature_entry entry = {0}; saved.entry_count; saved.entry_count--) {
        if (stream_words(in, &entry, WORDS_IN(entry), err))
            return -1;
        if (cache)
            policies[saved.policy]->restore(cache, entry);
    }
    return 0;
}

int miniatures_load(struct miniatures *miniatures, const struct engine_stream *in,
                    struct error *err)
{
    struct miniature_results *results = &miniatures->results;
    bool loaded[MAX_MINIATURES] = {0};
    uint64_t head[3] = {0};
    size_t kept = 0;

    if (stream_words(in, head, ARRAY_LENGTH(head), err))
        return -1;
    results->read_pages = head[0];
    results->written_pages = head[1];
    for (uint64_t i = 0; i < head[2]; i++)
        if (load_one(miniatures, loaded, in, err))
            return -1;
    /* A size that was not saved has missed the run so far, so its tallies would mislead. */
    for (size_t i = 0; i < results->count; i++) {
        if (!loaded[i])
            continue;
        memmove(miniatures->caches[kept], miniatures->caches[i], sizeof(miniatures->caches[i]));
        results->list[kept++] = results->list[i];
    }
    results->count = kept;
    return 0;
}
