#include "measure/listener.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "measure/pool_listener.h"

uint64_t listener_least_memory(const struct engine_config *config)
{
    return 4 * engine_least_memory(config);
}

bool listener_fits(const struct engine_config *config)
{
    return !config->memory_bytes || config->memory_bytes >= listener_least_memory(config);
}

struct engine_config listener_leaves(const struct engine_config *config,
                                     enum listener_source source)
{
    struct engine_config rest = *config;

    if (!listener_fits(config))
        return rest;
    rest.memory_bytes -= with_share(config, MINIATURES_SHARE, 0).memory_bytes;
    if (source == LISTEN_TO_KERNEL)
        rest.memory_bytes -=
            freed_config(config).memory_bytes +
            with_share(config, DISK_SHARE, engine_least_memory(config)).memory_bytes;
    return rest;
}

struct listener *listener_make(const struct engine_config *config, enum listener_source source)
{
    struct listener *listener = xcalloc(1, sizeof(*listener));

    listener->source = source;
    listener->config = *config;
    listener->tick = request_tick(0);
    listener->pool_count = 1;
    listener->pools[0].share.miniatures = MINIATURES_SHARE;
    return listener;
}

struct listener *listener_new(const struct engine_config *config, enum listener_source source,
                              uint64_t disk_bytes, struct error *err)
{
    struct listener *listener = listener_make(config, source);
    struct pool_listener *pool = &listener->pools[0];
    struct engine_config freed = freed_config(config), disk = pool_config(listener, pool);

    pool->share.size_bytes = pool->miniature_bytes = disk_bytes;
    pool_make_miniatures(listener, pool);
    if (source == LISTEN_TO_TRACE ||
        ((listener->freed = engine_new(&freed, err)) && (pool->disk = engine_new(&disk, err))))
        return listener;
    listener_free(listener);
    return NULL;
}

void listener_free(struct listener *listener)
{
    if (!listener)
        return;
    engine_free(listener->freed);
    arc_miniatures_free(listener->arc);
    for (size_t i = 0; i < listener->pool_count; i++)
        pool_empty(&listener->pools[i], true);
    free(listener);
}

/* A pool that was never announced counts as the first. */
static struct pool_listener *pool_of(struct listener *listener, const struct request *request)
{
    return &listener->pools[request->pool < listener->pool_count ? request->pool : 0];
}

/*
 * Gecsei's scheme, on an ordinary stack. A release puts its pages on top, as a write whose distance
 * is never used. A staging measures their depth, and takes them out, which leaves gaps for the next
 * releases to fill.
 */
static int hear_page_cache(struct listener *listener, const struct request *request,
                           struct error *err)
{
    struct pool_listener *pool = pool_of(listener, request);
    uint32_t flags = request->flags & REQUEST_SEQUENTIAL;
    bool write = request->flags & REQUEST_WRITE;

    switch (request->kind) {
    case REQUEST_RELEASE:
        pool->released_pages += request->pages;
        return pass_on(listener->freed, request, REQUEST_ACCESS, REQUEST_WRITE, err);
    case REQUEST_ACCESS:
        pool->written_pages += write ? request->pages : 0;
        if (!write && pass_on(listener->freed, request, REQUEST_ACCESS, flags, err))
            return -1;
        return pass_on(listener->freed, request, REQUEST_DISCARD, 0, err);
    case REQUEST_SKIPPED:
        if (!(request->flags & (REQUEST_WRITE | REQUEST_DIRECT)))
            break;
        *(write ? &pool->written_pages : &pool->released_pages) += request->pages;
        return 0;
    default:
        break;
    }
    return pass_on(listener->freed, request, request->kind, flags, err);
}

/* The miniatures draw a sample of their own, so they pause while the kernel leaves requests out. */
static int hear_disk(struct listener *listener, struct pool_listener *pool,
                     const struct request *request, struct error *err)
{
    if (!listener->shifts[STREAM_DISK] && !pool->is_zpool)
        miniatures_submit(pool->miniatures, request);
    return pass_on(pool->disk, request, request->kind,
                   request->flags & (REQUEST_SEQUENTIAL | REQUEST_WRITE), err);
}

static int hear_in_pool(struct listener *listener, struct pool_listener *pool,
                        const struct request *request, struct error *err)
{
    if (request->kind == REQUEST_TICK)
        miniatures_submit(pool->miniatures, request);
    else if (request->stream == STREAM_DISK)
        return hear_disk(listener, pool, request, err);
    return pool->own.engine ? meter_submit(&pool->own, request, 1, err) : 0;
}

static int hear(struct listener *listener, const struct request *request, struct error *err)
{
    bool for_all = request->kind == REQUEST_TICK || request->kind == REQUEST_RATE;

    if (request->kind == REQUEST_TICK)
        listener->tick = *request;
    if (request->kind == REQUEST_RATE)
        listener->shifts[request->stream] = (unsigned)request->pages;
    hear_zfs(listener, request);
    if (request->stream == STREAM_PAGE_CACHE && request->kind != REQUEST_TICK)
        return hear_page_cache(listener, request, err);
    for (size_t i = 0; for_all && i < listener->pool_count; i++)
        if (hear_in_pool(listener, &listener->pools[i], request, err))
            return -1;
    if (!for_all && hear_in_pool(listener, pool_of(listener, request), request, err))
        return -1;
    /* Deleted data is reported once, among the references. */
    if (request->stream == STREAM_REFERENCES && request->kind == REQUEST_DISCARD)
        return hear_page_cache(listener, request, err);
    return 0;
}

int listener_submit(struct listener *listener, const struct request *requests, size_t count,
                    struct error *err)
{
    for (size_t i = 0; i < count; i++) {
        if (listener->source == LISTEN_TO_TRACE)
            miniatures_submit(listener->pools[0].miniatures, &requests[i]);
        else if (hear(listener, &requests[i], err))
            return -1;
    }
    return 0;
}

size_t listener_pool_count(const struct listener *listener)
{
    return listener->pool_count;
}

static void snapshot_disk(struct listener *listener, unsigned number, struct heard *out)
{
    struct pool_listener *pool = &listener->pools[number];

    miniatures_snapshot(pool->miniatures, &out->miniatures);
    if (pool->is_zpool) {
        out->miniatures.count = 0;
        arc_miniatures_snapshot(listener->arc, number, &out->arc);
    }
    if (pool->disk)
        engine_snapshot(pool->disk, &out->disk);
}

void listener_snapshot(struct listener *listener, struct heard *out)
{
    histograms_free(&out->disk);
    out->miniatures = (struct miniature_results){0};
    out->arc = (struct arc_results){0};
    if (listener->pool_count == 1)
        snapshot_disk(listener, 0, out);
    if (listener->source == LISTEN_TO_TRACE) {
        if (!out->miniatures.read_pages)
            out->miniatures.count = 0;
        return;
    }
    engine_snapshot(listener->freed, &out->page_cache);
    for (unsigned id = REQUEST_WRITE; id <= (REQUEST_WRITE | REQUEST_SEQUENTIAL); id++) {
        out->page_cache.references[id] = 0;
        memset(&out->page_cache.levels[0]->classes[id], 0, sizeof(struct histogram));
    }
    out->written_pages = out->released_pages = 0;
    for (size_t i = 0; i < listener->pool_count; i++) {
        out->written_pages += listener->pools[i].written_pages;
        out->released_pages += listener->pools[i].released_pages;
    }
}

void listener_snapshot_pool(struct listener *listener, unsigned number, struct heard *out,
                            struct histograms *references, struct activity *activity)
{
    struct pool_listener *pool = &listener->pools[number];

    snapshot_disk(listener, number, out);
    engine_snapshot_pool(listener->freed, number, &out->page_cache);
    out->written_pages = pool->written_pages;
    out->released_pages = pool->released_pages;
    engine_snapshot(pool->own.engine, references);
    *activity = pool->own.activity;
}

static uint64_t bytes_of(const struct engine *engine)
{
    return engine ? engine_memory_bytes(engine) : 0;
}

uint64_t listener_memory_bytes(const struct listener *listener)
{
    uint64_t bytes = bytes_of(listener->freed) +
                     (listener->arc ? arc_miniatures_memory_bytes(listener->arc) : 0);

    for (size_t i = 0; i < listener->pool_count; i++) {
        const struct pool_listener *pool = &listener->pools[i];

        bytes += miniatures_memory_bytes(pool->miniatures) + bytes_of(pool->disk) +
                 bytes_of(pool->own.engine);
    }
    return bytes;
}
