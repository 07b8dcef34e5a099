/* Saves and loads a listener. docs/internals/formats.md gives the layout. */
#include "base/alloc.h"
#include "base/units.h"
#include "measure/pool_listener.h"

int listener_save(struct listener *listener, const struct engine_stream *out, struct error *err)
{
    struct pool_listener *pool = &listener->pools[0];
    uint64_t head[] = {pool->miniature_bytes, pool->written_pages, pool->released_pages};

    if (stream_words(out, head, ARRAY_LENGTH(head), err) ||
        engine_save(listener->freed, out, err) || engine_save(pool->disk, out, err))
        return -1;
    return miniatures_save(pool->miniatures, out, err);
}

static int load_traffic(struct listener *listener, struct pool_listener *pool,
                        const struct engine_stream *in, struct error *err)
{
    struct engine_config disk = pool_config(listener, pool);

    pool_make_miniatures(listener, pool);
    pool->disk = engine_load(&disk, in, err);
    return pool->disk ? miniatures_load(pool->miniatures, in, err) : -1;
}

struct listener *listener_load(const struct engine_config *config, const struct engine_stream *in,
                               struct error *err)
{
    struct engine_config freed = freed_config(config);
    uint64_t head[3] = {0};

    if (stream_words(in, head, ARRAY_LENGTH(head), err))
        return NULL;

    struct listener *listener = listener_make(config, LISTEN_TO_KERNEL);
    struct pool_listener *pool = &listener->pools[0];

    pool->share.size_bytes = pool->miniature_bytes = head[0];
    pool->written_pages = head[1];
    pool->released_pages = head[2];
    if ((listener->freed = engine_load(&freed, in, err)) &&
        load_traffic(listener, pool, in, err) == 0)
        return listener;
    listener_free(listener);
    return NULL;
}

struct saved_pool {
    uint64_t id, size_bytes, miniature_bytes, miniatures_share, written_pages, released_pages;
};

#define SAVED_POOL_WORDS (sizeof(struct saved_pool) / sizeof(uint64_t))

int listener_save_pools(struct listener *listener, struct engine *all,
                        const struct engine_stream *out, struct error *err)
{
    struct saved_pool saved[MAX_POOLS];
    uint64_t count = listener->pool_count;

    for (size_t i = 0; i < count; i++) {
        const struct pool_listener *pool = &listener->pools[i];

        saved[i] = (struct saved_pool){pool->id,
                                       pool->share.size_bytes,
                                       pool->miniature_bytes,
                                       pool->share.miniatures,
                                       pool->written_pages,
                                       pool->released_pages};
    }
    if (stream_words(out, &count, 1, err) ||
        stream_words(out, saved, count * SAVED_POOL_WORDS, err) ||
        engine_save(listener->freed, out, err))
        return -1;
    for (unsigned i = 0; i < count; i++) {
        struct pool_listener *pool = &listener->pools[i];

        if (engine_save(pool->disk, out, err) || miniatures_save(pool->miniatures, out, err) ||
            engine_save(pool->own.engine, out, err) || engine_transfer_pool(all, i, out, err) ||
            engine_transfer_pool(listener->freed, i, out, err))
            return -1;
    }
    return 0;
}

static int load_list(struct listener *listener, const struct engine_stream *in, struct error *err)
{
    struct saved_pool saved[MAX_POOLS] = {0};
    struct pool_share shares[MAX_POOLS];
    uint64_t count = 0;

    if (stream_words(in, &count, 1, err))
        return -1;
    if (count < 2 || count > MAX_POOLS)
        return error_set(err, "its number of pools is out of range");
    if (count > most_pools(&listener->config))
        return error_usage(
            err, "it holds %ju pools, which need --memory %s or more", (uintmax_t)count,
            format_size((double)least_memory_for_pools(&listener->config, count)).text);
    if (stream_words(in, saved, count * SAVED_POOL_WORDS, err))
        return -1;
    for (size_t i = 0; i < count; i++) {
        if (saved[i].miniatures_share > MINIATURES_SHARE ||
            saved[i].miniatures_share < LEAST_MINIATURES_SHARE)
            return error_set(err, "a pool's share of the memory is out of range");
        shares[i] =
            (struct pool_share){saved[i].size_bytes, (unsigned)saved[i].miniatures_share, 0};
    }
    share_among_pools(shares, count, &listener->config);
    listener->pool_count = count;
    for (size_t i = 0; i < count; i++)
        listener->pools[i] = (struct pool_listener){.id = saved[i].id,
                                                    .share = shares[i],
                                                    .miniature_bytes = saved[i].miniature_bytes,
                                                    .written_pages = saved[i].written_pages,
                                                    .released_pages = saved[i].released_pages};
    return 0;
}

static int load_pool(struct listener *listener, unsigned number, struct engine *all,
                     const struct engine_stream *in, struct error *err)
{
    struct pool_listener *pool = &listener->pools[number];
    struct engine_config own = pool_config(listener, pool);

    if (load_traffic(listener, pool, in, err) || !(pool->own.engine = engine_load(&own, in, err)) ||
        engine_start_pool(all, number, err) || engine_transfer_pool(all, number, in, err) ||
        engine_start_pool(listener->freed, number, err))
        return -1;
    listener_resume_pool(listener, number, NULL);
    return engine_transfer_pool(listener->freed, number, in, err);
}

struct listener *listener_load_pools(const struct engine_config *config, struct engine *all,
                                     const struct engine_stream *in, struct error *err)
{
    struct listener *listener = listener_make(config, LISTEN_TO_KERNEL);
    struct engine_config freed = freed_config(config);
    bool failed =
        load_list(listener, in, err) ||
        engine_limit_memory(all, with_share(config, ALL_REFERENCES_SHARE, 0).memory_bytes, err) ||
        !(listener->freed = engine_load(&freed, in, err));

    for (unsigned i = 0; !failed && i < listener->pool_count; i++)
        failed = load_pool(listener, i, all, in, err);
    if (!failed)
        return listener;
    listener_free(listener);
    return NULL;
}

void listener_resume_pool(struct listener *listener, unsigned pool, const struct activity *earlier)
{
    meter_init(&listener->pools[pool].own, listener->pools[pool].own.engine, earlier);
}
