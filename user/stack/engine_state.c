/*
 * A saved engine is a series of little-endian 64-bit words:
 *
 *   version, seed, number of block sizes, the block sizes, kinds seen, references by class
 *   for each level (the buffered one last, if both kinds were seen):
 *     peak shift; by class, the bins and the first touches; the same by replicate
 *     number of epochs; for each, its first time and its shift
 *     number of blocks, number of gaps; each block and its time; each gap's time
 *
 * The times of a level are 0 to n - 1, each used once.
 */
#include <endian.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "stack/memory_budget.h"

#define STATE_VERSION 1
#define BUFFER_WORDS 1024

/* After a failure, puts do nothing and gets give zero, so callers need to check only at the end. */
struct words {
    const struct engine_stream *stream;
    struct error *err;
    int status;
    size_t used;
    uint64_t buffer[BUFFER_WORDS];
};

static void flush(struct words *out)
{
    if (out->status == 0 && out->used)
        out->status = out->stream->transfer(out->stream->context, out->buffer,
                                            out->used * sizeof(uint64_t), out->err);
    out->used = 0;
}

static void put(struct words *out, uint64_t word)
{
    out->buffer[out->used++] = htole64(word);
    if (out->used == BUFFER_WORDS)
        flush(out);
}

static void put_counts(struct words *out, const uint64_t *bins, size_t count, uint64_t last)
{
    for (size_t i = 0; i < count; i++)
        put(out, bins[i]);
    put(out, last);
}

static void put_level(struct words *out, struct level *level)
{
    const struct level_histograms *counts = &level->counts;
    struct deep_stack *deep = &level->deep;

    put(out, counts->peak_shift);
    for (size_t i = 0; i < CLASS_COUNT; i++)
        put_counts(out, counts->classes[i].bins, BIN_COUNT, counts->classes[i].first_touches);
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        put_counts(out, counts->replicates[i].bins, REPLICATE_BIN_COUNT,
                   counts->replicates[i].first_touches);
    deep_renumber(deep);
    put(out, deep->epoch_count);
    for (unsigned i = 0; i < deep->epoch_count; i++) {
        put(out, deep->epochs[i].start);
        put(out, deep->epochs[i].shift);
    }
    put(out, deep->table.entries);
    put(out, deep->gaps.count);
    for (uint32_t index = 0; index < deep->table.bucket_count; index++) {
        const struct bucket *bucket = &deep->table.buckets[index];

        for (unsigned slot = 0; slot < bucket_length(bucket); slot++) {
            put(out, bucket->blocks[slot]);
            put(out, bucket->times[slot]);
        }
    }
    for (uint32_t time = 0; gaps_next(&deep->gaps, &time); time++)
        put(out, time);
}

int engine_save(struct engine *engine, const struct engine_stream *stream, struct error *err)
{
    struct words out = {.stream = stream, .err = err};

    cascade_flush(engine);
    put(&out, STATE_VERSION);
    put(&out, engine->config.seed);
    put(&out, engine->config.level_count);
    put_counts(&out, engine->config.block_sizes, engine->config.level_count, engine->kinds_seen);
    for (size_t i = 0; i < CLASS_COUNT; i++)
        put(&out, engine->references[i]);
    for (size_t i = 0; i < engine->level_count; i++)
        put_level(&out, engine->levels[i]);
    flush(&out);
    return out.status;
}

static void get_words(struct words *in, uint64_t *words, size_t count)
{
    if (in->status == 0)
        in->status =
            in->stream->transfer(in->stream->context, words, count * sizeof(*words), in->err);
    for (size_t i = 0; i < count; i++)
        words[i] = in->status ? 0 : le64toh(words[i]);
}

static bool expect(struct words *in, bool condition, const char *what)
{
    if (in->status == 0 && !condition)
        in->status = error_set(in->err, "the saved stacks are damaged: bad %s", what);
    return in->status == 0;
}

static uint64_t get(struct words *in, uint64_t largest, const char *what)
{
    uint64_t word;

    get_words(in, &word, 1);
    return expect(in, word <= largest, what) ? word : 0;
}

static void get_counts(struct words *in, uint64_t *counts, size_t count)
{
    get_words(in, counts, count);
    for (size_t i = 0; i < count; i++)
        expect(in, counts[i] <= INT64_MAX, "count");
}

static void get_epochs(struct words *in, struct deep_stack *deep, unsigned peak_shift)
{
    unsigned count = (unsigned)get(in, MAX_EPOCHS, "number of epochs");

    if (!expect(in, count > 0, "number of epochs"))
        return;
    for (unsigned i = 0; i < count; i++) {
        struct epoch *epoch = &deep->epochs[i];

        epoch->start = (uint32_t)get(in, i ? TIMELINE_MAX_RANGE : 0, "epoch");
        epoch->shift = (unsigned)get(in, peak_shift, "epoch");
        expect(in, !i || (epoch->start >= epoch[-1].start && epoch->shift < epoch[-1].shift),
               "order of epochs");
    }
    deep->epoch_count = count;
    deep->sample.shift = deep->epochs[count - 1].shift;
}

/* Marks the time as vacated for now, so that a time that two blocks claim is noticed. */
static struct epoch *claim_time(struct words *in, struct deep_stack *deep, uint64_t time)
{
    if (!expect(in,
                time < deep->timeline.now && !timeline_is_vacant(&deep->timeline, (uint32_t)time),
                "time"))
        return NULL;
    timeline_vacate(&deep->timeline, (uint32_t)time, deep->timeline.wide_rows);
    return deep_epoch_of(deep, (uint32_t)time);
}

static void get_blocks(struct words *in, struct deep_stack *deep, uint64_t left)
{
    while (left && in->status == 0) {
        size_t count = left < BUFFER_WORDS / 2 ? left : BUFFER_WORDS / 2;

        get_words(in, in->buffer, 2 * count);
        for (const uint64_t *pair = in->buffer; pair < in->buffer + 2 * count; pair += 2) {
            struct epoch *epoch = claim_time(in, deep, pair[1]);

            if (!epoch || !expect(in, !table_find(&deep->table, pair[0]), "block"))
                return;
            epoch->blocks++;
            *table_insert(&deep->table, table_home(&deep->table, pair[0]), pair[0]) =
                (uint32_t)pair[1];
        }
        left -= count;
    }
}

static void get_stack(struct words *in, struct deep_stack *deep)
{
    uint64_t blocks = get(in, DEEP_MAX_CAPACITY, "number of blocks");
    uint64_t gaps = get(in, DEEP_MAX_CAPACITY, "number of gaps");

    if (!expect(in, deep->epochs[deep->epoch_count - 1].start <= blocks + gaps, "epoch"))
        return;
    if (!deep_resize(deep, blocks + gaps / 4 + WINDOW_MAX)) {
        in->status = error_set(in->err, "there is not enough memory for the saved stacks");
        return;
    }
    deep->timeline.now = (uint32_t)(blocks + gaps);
    get_blocks(in, deep, blocks);
    for (uint64_t i = 0; i < gaps && in->status == 0; i++) {
        uint64_t time = get(in, TIMELINE_MAX_RANGE, "time");
        struct epoch *epoch = claim_time(in, deep, time);

        if (epoch) {
            epoch->gaps++;
            gaps_add(&deep->gaps, (uint32_t)time);
        }
    }
    if (in->status == 0)
        timeline_reset(&deep->timeline, deep->timeline.range, deep->timeline.now);
}

static void get_level(struct words *in, struct level *level)
{
    struct level_histograms *counts = &level->counts;

    counts->peak_shift = (unsigned)get(in, SAMPLE_MAX_SHIFT, "sampling rate");
    for (size_t i = 0; i < CLASS_COUNT; i++) {
        get_counts(in, counts->classes[i].bins, BIN_COUNT);
        get_counts(in, &counts->classes[i].first_touches, 1);
    }
    for (size_t i = 0; i < REPLICATE_COUNT; i++) {
        get_counts(in, counts->replicates[i].bins, REPLICATE_BIN_COUNT);
        get_counts(in, &counts->replicates[i].first_touches, 1);
    }
    get_epochs(in, &level->deep, counts->peak_shift);
    get_stack(in, &level->deep);
}

static void get_header(struct words *in, const struct engine_config *config)
{
    uint64_t sizes[MAX_LEVELS];

    expect(in, get(in, UINT64_MAX, "version") == STATE_VERSION, "version");

    uint64_t seed = get(in, UINT64_MAX, "seed");
    size_t count = get(in, MAX_LEVELS, "number of block sizes");

    if (!expect(in, count > 0, "number of block sizes"))
        return;
    get_words(in, sizes, count);
    if (in->status)
        return;
    if (count != config->level_count ||
        memcmp(sizes, config->block_sizes, count * sizeof(*sizes)) != 0)
        in->status = error_usage(in->err, "it was saved with other --block-sizes");
    else if (seed != config->seed)
        in->status =
            error_usage(in->err, "it was saved with --seed %llu", (unsigned long long)seed);
}

struct engine *engine_load(const struct engine_config *config, const struct engine_stream *stream,
                           struct error *err)
{
    struct words in = {.stream = stream, .err = err, .status = engine_check_config(config, err)};

    get_header(&in, config);
    if (in.status)
        return NULL;

    struct engine *engine = xcalloc(1, sizeof(*engine));

    cascade_init(engine, config);
    engine->kinds_seen = (unsigned)get(&in, 3, "kinds of reference");
    if (engine->kinds_seen == 3)
        cascade_add_buffered_level(engine);
    get_counts(&in, engine->references, CLASS_COUNT);
    for (size_t i = 0; i < engine->level_count && in.status == 0; i++)
        get_level(&in, engine->levels[i]);
    if (in.status == 0 && budget_review(engine, err) == 0)
        return engine;
    engine_free(engine);
    return NULL;
}

/* Bytes in memory, which are written once and then read. */
struct memory_stream {
    unsigned char *bytes;
    size_t size, position;
};

static int append(void *context, void *bytes, size_t size, struct error *err)
{
    struct memory_stream *memory = context;

    (void)err;
    memory->bytes = xreallocarray(memory->bytes, memory->size + size, 1);
    memcpy(memory->bytes + memory->size, bytes, size);
    memory->size += size;
    return 0;
}

static int take(void *context, void *bytes, size_t size, struct error *err)
{
    struct memory_stream *memory = context;

    (void)err;
    memcpy(bytes, memory->bytes + memory->position, size);
    memory->position += size;
    return 0;
}

struct engine *engine_copy(struct engine *engine, const struct engine_config *config,
                           struct error *err)
{
    struct memory_stream memory = {0};
    struct engine *copy = NULL;

    if (engine_save(engine, &(struct engine_stream){append, &memory}, err) == 0)
        copy = engine_load(config, &(struct engine_stream){take, &memory}, err);
    free(memory.bytes);
    return copy;
}

int engine_transfer_pool(struct engine *engine, unsigned pool, const struct engine_stream *stream,
                         struct error *err)
{
    size_t count = sizeof(struct pool_counts) / sizeof(uint64_t);
    const uint64_t *words = (const void *)engine->pools[pool];

    cascade_run(engine);
    if (stream_words(stream, engine->pools[pool], count, err))
        return -1;
    for (size_t i = 0; i < count; i++)
        if (words[i] > INT64_MAX)
            return error_set(err, "the saved stacks are damaged: bad count");
    return 0;
}

int stream_words(const struct engine_stream *stream, void *words, size_t count, struct error *err)
{
    uint64_t *list = words;

    for (size_t i = 0; i < count; i++)
        list[i] = htole64(list[i]);

    int status = count ? stream->transfer(stream->context, list, count * sizeof(*list), err) : 0;

    for (size_t i = 0; i < count; i++)
        list[i] = le64toh(list[i]);
    return status;
}
