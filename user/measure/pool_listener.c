/* Gives each pool its stacks, and moves memory between them as pools come. */
#include "measure/pool_listener.h"

struct engine_config freed_config(const struct engine_config *config)
{
    struct engine_config own = with_share(config, PAGE_CACHE_SHARE, ENGINE_MIN_MEMORY);

    own.level_count = 1;
    own.block_sizes[0] = PAGE_BYTES;
    own.window = 0;
    return own;
}

struct engine_config pool_config(const struct listener *listener, const struct pool_listener *pool)
{
    struct engine_config own =
        with_share(&listener->config, DISK_SHARE, engine_least_memory(&listener->config));

    if (listener->pool_count > 1)
        own.memory_bytes = pool->share.stack_bytes;
    return own;
}

void pool_make_miniatures(const struct listener *listener, struct pool_listener *pool)
{
    struct engine_config own = with_share(&listener->config, pool->share.miniatures, 0);

    pool->miniatures = miniatures_new(&own, pool->miniature_bytes);
    /* The kernel's first tick comes only after its first requests. */
    if (listener->source == LISTEN_TO_KERNEL)
        miniatures_submit(pool->miniatures, &listener->tick);
}

void pool_empty(struct pool_listener *pool, bool with_references)
{
    engine_free(pool->disk);
    miniatures_free(pool->miniatures);
    pool->disk = NULL;
    pool->miniatures = NULL;
    pool->written_pages = pool->released_pages = 0;
    pool->share.miniatures = 0;
    if (!with_references)
        return;
    engine_free(pool->own.engine);
    pool->own = (struct meter){0};
}

int pass_on(struct engine *engine, const struct request *request, enum request_kind kind,
            uint32_t flags, struct error *err)
{
    struct request reference = *request;

    reference.stream = STREAM_REFERENCES;
    reference.kind = (uint8_t)kind;
    reference.flags = flags;
    return engine_submit(engine, &reference, 1, err);
}

static bool has_heard_nothing(struct pool_listener *pool)
{
    struct engine_totals totals =
        pool->disk ? engine_totals(pool->disk) : (struct engine_totals){0};
    uint64_t pages = pool->written_pages + pool->released_pages;

    for (size_t i = 0; i < CLASS_COUNT; i++)
        pages += totals.references[i];
    return !pages;
}

void listener_announce(struct listener *listener, const struct request *announcement)
{
    size_t number = announcement->pool;

    if (listener->source == LISTEN_TO_TRACE || number > listener->pool_count ||
        number >= most_pools(&listener->config))
        return;

    struct pool_listener *pool = &listener->pools[number];
    /* Counts from before pools were known belong to the first that is announced. */
    bool replaces = listener->pool_count > 1 && pool->id != announcement->object;

    listener->pool_count += number == listener->pool_count;
    if (replaces || has_heard_nothing(pool))
        pool_empty(pool, replaces);
    if (replaces && pool->is_zpool) {
        arc_miniatures_forget(listener->arc, (unsigned)number);
        pool->is_zpool = false;
    }
    pool->id = announcement->object;
    pool->share.size_bytes = announcement->pages << PAGE_BITS;
    listener->unsettled = true;
}

/* Makes `*engine` anew, as a copy of `from` unless that is NULL, and tells it the stream's rate. */
static int renew(struct engine **engine, struct engine *from, const struct engine_config *config,
                 unsigned shift, struct error *err)
{
    struct engine *made = from ? engine_copy(from, config, err) : engine_new(config, err);

    if (!made)
        return -1;
    engine_free(*engine);
    *engine = made;
    return engine_submit(made, &(struct request){.kind = REQUEST_RATE, .pages = shift}, 1, err);
}

static bool has_limit(const struct engine *engine, const struct engine_config *config)
{
    return engine && engine_memory_limit(engine) == config->memory_bytes;
}

static int settle_traffic(struct listener *listener, struct pool_listener *pool, struct error *err)
{
    struct engine_config config = pool_config(listener, pool);

    if (!pool->miniatures) {
        pool->miniature_bytes = pool->share.size_bytes;
        pool_make_miniatures(listener, pool);
    }
    return has_limit(pool->disk, &config)
               ? 0
               : renew(&pool->disk, pool->disk, &config, listener->shifts[STREAM_DISK], err);
}

static int settle_references(struct listener *listener, unsigned number, struct meter *all,
                             bool inherits, struct error *err)
{
    struct pool_listener *pool = &listener->pools[number];
    struct engine_config config = pool_config(listener, pool);
    struct engine *engine = pool->own.engine;
    bool is_new = !engine;

    if (has_limit(engine, &config))
        return 0;
    if (inherits) {
        pool->own = *all;
        pool->own.engine = NULL;
        pool->own.listener = NULL;
    }
    if (renew(&pool->own.engine, inherits ? all->engine : engine, &config,
              listener->shifts[STREAM_REFERENCES], err))
        return -1;
    if (is_new && !inherits) {
        meter_init(&pool->own, pool->own.engine, NULL);
        pool->own.hour_end = all->hour_end;
    }
    if (is_new && (engine_start_pool(all->engine, number, err) ||
                   engine_start_pool(listener->freed, number, err)))
        return -1;
    return 0;
}

int listener_settle(struct listener *listener, struct meter *all, struct error *err)
{
    struct pool_share shares[MAX_POOLS];
    size_t count = listener->pool_count;
    bool splits = count > 1 && !engine_counts_pools(all->engine);

    if (!listener->unsettled)
        return 0;
    listener->unsettled = false;
    if (count == 1) {
        listener->pools[0].share.miniatures = MINIATURES_SHARE;
        return settle_traffic(listener, &listener->pools[0], err);
    }
    for (size_t i = 0; i < count; i++)
        shares[i] = listener->pools[i].share;
    share_among_pools(shares, count, &listener->config);
    if (splits &&
        engine_limit_memory(
            all->engine, with_share(&listener->config, ALL_REFERENCES_SHARE, 0).memory_bytes, err))
        return -1;
    for (unsigned i = 0; i < count; i++) {
        listener->pools[i].share = shares[i];
        if (settle_traffic(listener, &listener->pools[i], err) ||
            settle_references(listener, i, all, splits && i == 0, err))
            return -1;
    }
    return 0;
}

int listener_forget_traffic(struct listener *listener, struct meter *all, struct error *err)
{
    struct engine_config freed = freed_config(&listener->config);

    if (renew(&listener->freed, NULL, &freed, listener->shifts[STREAM_PAGE_CACHE], err))
        return -1;
    for (unsigned i = 0; i < listener->pool_count; i++) {
        pool_empty(&listener->pools[i], false);
        if (listener->pool_count > 1 && engine_start_pool(listener->freed, i, err))
            return -1;
    }
    if (listener->arc)
        arc_miniatures_restart(listener->arc);
    listener->unsettled = true;
    return listener_settle(listener, all, err);
}
