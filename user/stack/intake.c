/* Turns requests into the references that enter the cascade. */
#include "stack/memory_budget.h"

static void enqueue(struct engine *engine, uint64_t address, unsigned class_id)
{
    struct messages *pending = &engine->pending;

    pending->blocks[pending->count] = address;
    pending->classes[pending->count++] = (uint8_t)class_id;
    engine->until_review--;
}

static int review_if_due(struct engine *engine, struct error *err)
{
    return engine->until_review ? 0 : budget_review(engine, err);
}

/* Whether some level samples every block. */
static bool takes_every_block(const struct engine *engine)
{
    for (size_t i = 0; i < engine->level_count; i++)
        if (engine->levels[i]->deep.sample.shift == 0)
            return true;
    return false;
}

static bool is_sampled_anywhere(const struct engine *engine, uint64_t address)
{
    bool sampled = false;

    for (size_t i = 0; i < engine->level_count; i++) {
        const struct sample *sample = &engine->levels[i]->deep.sample;

        sampled |= sample_has(sample, address >> sample->block_bits);
    }
    return sampled;
}

/*
 * Enqueues, for every level, the first page of each sampled block: the block's other pages can only
 * be hits in the window. Returns the offset reached when the pages end or a review is due.
 */
static uint64_t enqueue_sampled(struct engine *engine, uint64_t address, uint64_t from,
                                uint64_t end, unsigned class_id)
{
    uint64_t next[MAX_LEVELS + 1];
    size_t count = engine->level_count;

    for (size_t i = 0; i < count; i++)
        next[i] = sample_next_page(&engine->levels[i]->deep.sample, address, from, end);
    for (;;) {
        uint64_t offset = end;

        for (size_t i = 0; i < count; i++)
            offset = next[i] < offset ? next[i] : offset;
        if (offset == end)
            return end;
        enqueue(engine, address + offset, offset ? class_id | REQUEST_SEQUENTIAL : class_id);
        if (!engine->until_review)
            return offset + 1;
        for (size_t i = 0; i < count; i++) {
            const struct sample *sample = &engine->levels[i]->deep.sample;

            if (next[i] == offset)
                next[i] = sample_next_page(sample, address,
                                           sample_block_end(sample, address, offset), end);
        }
    }
}

/* Direct references must not push buffered ones down the page cache's stack. */
static int note_kind(struct engine *engine, unsigned class_id, struct error *err)
{
    unsigned kind = class_id & REQUEST_DIRECT ? 2 : 1;

    if (engine->kinds_seen & kind)
        return 0;
    engine->kinds_seen |= kind;
    return engine->kinds_seen == 3 ? budget_add_buffered_level(engine, kind == 2, err) : 0;
}

/* Returns the pool's bits for a message's class. A pool that was never started counts as the first.
 */
static unsigned count_for_pool(struct engine *engine, const struct request *request, bool is_access)
{
    unsigned pool = request->pool < engine->pool_count ? request->pool : 0;
    unsigned class_id = request->flags % CLASS_COUNT;

    if (engine->pool_count && class_id <= REQUEST_SEQUENTIAL) {
        uint64_t *references = engine->pools[pool]->references;

        references[class_id] += is_access ? 1 : request->pages;
        references[REQUEST_SEQUENTIAL] += is_access ? request->pages - 1 : 0;
    }
    return pool << CLASS_POOL_SHIFT;
}

static int submit_access(struct engine *engine, const struct request *request, struct error *err)
{
    uint64_t address = sample_address(request->object, request->first_page);
    unsigned class_id = request->flags % CLASS_COUNT;

    if (note_kind(engine, class_id, err))
        return -1;
    engine->references[class_id]++;
    engine->references[class_id | REQUEST_SEQUENTIAL] += request->pages - 1;
    if (engine->pool_count)
        class_id |= count_for_pool(engine, request, true);
    for (uint64_t at = 0; at < request->pages;) {
        const struct sample *first = &engine->levels[0]->deep.sample;

        if (first->shift == 0 && first->block_bits == 0) {
            for (; at < request->pages && engine->until_review; at++)
                enqueue(engine, address + at, at ? class_id | REQUEST_SEQUENTIAL : class_id);
        } else if (request->pages == 1) {
            if (is_sampled_anywhere(engine, address))
                enqueue(engine, address, class_id);
            at = 1;
        } else {
            at = enqueue_sampled(engine, address, at, request->pages, class_id);
        }
        if (review_if_due(engine, err))
            return -1;
    }
    return 0;
}

static void submit_discard(struct engine *engine, const struct request *request)
{
    uint64_t address = sample_address(request->object, request->first_page);

    cascade_flush(engine);
    for (size_t i = 0; i < engine->level_count; i++) {
        struct deep_stack *deep = &engine->levels[i]->deep;
        uint64_t mask = (UINT64_C(1) << deep->sample.block_bits) - 1;
        uint64_t head = -address & mask; /* pages before the first whole block */
        uint64_t tail = request->flags & REQUEST_TO_END ? 0 : (address + request->pages) & mask;

        if (head + tail < request->pages)
            deep_discard(deep, address, head, request->pages - tail);
    }
}

static int submit_one(struct engine *engine, const struct request *request, struct error *err)
{
    if (request->stream != STREAM_REFERENCES || request->kind == REQUEST_TICK)
        return 0;
    if (request->pages > ENGINE_MAX_REQUEST_PAGES)
        return error_set(err, "a request of %llu pages is beyond any real file or volume",
                         (unsigned long long)request->pages);
    switch (request->kind) {
    case REQUEST_ACCESS:
        return request->pages ? submit_access(engine, request, err) : 0;
    case REQUEST_DISCARD:
        submit_discard(engine, request);
        return 0;
    case REQUEST_SKIPPED:
        engine->references[request->flags % CLASS_COUNT] += request->pages;
        count_for_pool(engine, request, false);
        return 0;
    case REQUEST_RATE:
        if (request->pages > SAMPLE_MAX_SHIFT)
            return error_set(err, "a sampling rate below 2^-%d is not supported", SAMPLE_MAX_SHIFT);
        engine->source_shift = (unsigned)request->pages;
        return budget_review(engine, err);
    default:
        return error_set(err, "a request is of the unknown kind %u", request->kind);
    }
}

int engine_submit(struct engine *engine, const struct request *requests, size_t count,
                  struct error *err)
{
    for (size_t i = 0; i < count; i++)
        if (submit_one(engine, &requests[i], err))
            return -1;
    return 0;
}

/* Returns how many pages it took: all of them, unless a review is due. */
static size_t enqueue_pages(struct engine *engine, const uint64_t *restrict pages, size_t count)
{
    uint64_t *restrict blocks = engine->pending.blocks + engine->pending.count;
    uint8_t *restrict classes = engine->pending.classes + engine->pending.count;
    uint64_t expected = engine->has_last_page ? engine->page_after_last : ~pages[0];
    size_t taken = 0, kept = 0, sequential = 0, room = engine->until_review;

    if (takes_every_block(engine)) {
        taken = kept = count < room ? count : room;
        memcpy(blocks, pages, taken * sizeof(*pages));
        sequential = classes[0] = pages[0] == expected;
        for (size_t i = 1; i < taken; i++)
            sequential += classes[i] = pages[i] == pages[i - 1] + 1;
    } else {
        for (; taken < count && kept < room; expected = pages[taken++] + 1) {
            blocks[kept] = pages[taken];
            sequential += classes[kept] = pages[taken] == expected;
            kept += is_sampled_anywhere(engine, pages[taken]);
        }
    }
    engine->references[REQUEST_SEQUENTIAL] += sequential;
    engine->references[0] += taken - sequential;
    engine->page_after_last = pages[taken - 1] + 1;
    engine->has_last_page = true;
    engine->pending.count += kept;
    engine->until_review -= kept;
    return taken;
}

int engine_submit_pages(struct engine *engine, const uint64_t *pages, size_t count,
                        struct error *err)
{
    if (count && note_kind(engine, 0, err))
        return -1;
    for (size_t at = 0; at < count;) {
        at += enqueue_pages(engine, pages + at, count - at);
        if (review_if_due(engine, err))
            return -1;
    }
    return 0;
}
