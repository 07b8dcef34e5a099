#include "measure/listener.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/units.h"

/* Shares of the memory limit, in sixteenths. */
#define PAGE_CACHE_SHARE 2
#define DISK_SHARE 3
#define MINIATURES_SHARE 3

struct listener {
    enum listener_source source;
    uint64_t disk_bytes;
    struct engine *freed, *disk; /* NULL for a trace */
    struct miniatures *miniatures;
    bool disk_is_sampled;
    uint64_t written_pages, released_pages;
};

/* With a share of the memory, but no less than `least`. No limit stays none. */
static struct engine_config with_share(const struct engine_config *config, unsigned sixteenths,
                                       uint64_t least)
{
    struct engine_config own = *config;

    own.threads = 1;
    own.memory_bytes = config->memory_bytes / 16 * sixteenths;
    if (config->memory_bytes && own.memory_bytes < least)
        own.memory_bytes = least;
    return own;
}

static struct engine_config freed_config(const struct engine_config *config)
{
    struct engine_config own = with_share(config, PAGE_CACHE_SHARE, ENGINE_MIN_MEMORY);

    own.level_count = 1;
    own.block_sizes[0] = PAGE_BYTES;
    own.window = 0;
    return own;
}

static struct engine_config disk_config(const struct engine_config *config)
{
    return with_share(config, DISK_SHARE, engine_least_memory(config));
}

static struct engine_config miniatures_config(const struct engine_config *config)
{
    return with_share(config, MINIATURES_SHARE, 0);
}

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
    rest.memory_bytes -= miniatures_config(config).memory_bytes;
    if (source == LISTEN_TO_KERNEL)
        rest.memory_bytes -= freed_config(config).memory_bytes + disk_config(config).memory_bytes;
    return rest;
}

static struct listener *make(const struct engine_config *config, enum listener_source source,
                             uint64_t disk_bytes)
{
    struct listener *listener = xcalloc(1, sizeof(*listener));
    struct engine_config own = miniatures_config(config);

    listener->source = source;
    listener->disk_bytes = disk_bytes;
    listener->miniatures = miniatures_new(&own, disk_bytes);
    /* The kernel's first tick comes only after its first requests. */
    if (source == LISTEN_TO_KERNEL)
        miniatures_submit(listener->miniatures, &(struct request){.kind = REQUEST_TICK});
    return listener;
}

struct listener *listener_new(const struct engine_config *config, enum listener_source source,
                              uint64_t disk_bytes, struct error *err)
{
    struct listener *listener = make(config, source, disk_bytes);
    struct engine_config freed = freed_config(config), disk = disk_config(config);

    if (source == LISTEN_TO_TRACE ||
        ((listener->freed = engine_new(&freed, err)) && (listener->disk = engine_new(&disk, err))))
        return listener;
    listener_free(listener);
    return NULL;
}

void listener_free(struct listener *listener)
{
    if (!listener)
        return;
    engine_free(listener->freed);
    engine_free(listener->disk);
    miniatures_free(listener->miniatures);
    free(listener);
}

/* An engine takes only references, so this passes a request on as one, of this kind. */
static int pass_on(struct engine *engine, const struct request *request, enum request_kind kind,
                   uint32_t flags, struct error *err)
{
    struct request reference = *request;

    reference.stream = STREAM_REFERENCES;
    reference.kind = (uint8_t)kind;
    reference.flags = flags;
    return engine_submit(engine, &reference, 1, err);
}

/*
 * Gecsei's scheme, on an ordinary stack. A release puts its pages on top, as a write whose distance
 * is never used. A staging measures their depth, and takes them out, which leaves gaps for the next
 * releases to fill.
 */
static int hear_page_cache(struct listener *listener, const struct request *request,
                           struct error *err)
{
    uint32_t flags = request->flags & REQUEST_SEQUENTIAL;
    bool write = request->flags & REQUEST_WRITE;

    switch (request->kind) {
    case REQUEST_RELEASE:
        listener->released_pages += request->pages;
        return pass_on(listener->freed, request, REQUEST_ACCESS, REQUEST_WRITE, err);
    case REQUEST_ACCESS:
        listener->written_pages += write ? request->pages : 0;
        if (!write && pass_on(listener->freed, request, REQUEST_ACCESS, flags, err))
            return -1;
        return pass_on(listener->freed, request, REQUEST_DISCARD, 0, err);
    case REQUEST_SKIPPED:
        if (!(request->flags & (REQUEST_WRITE | REQUEST_DIRECT)))
            break;
        *(write ? &listener->written_pages : &listener->released_pages) += request->pages;
        return 0;
    default:
        break;
    }
    return pass_on(listener->freed, request, request->kind, flags, err);
}

/* The miniatures draw a sample of their own, so they pause while the kernel leaves requests out. */
static int hear_disk(struct listener *listener, const struct request *request, struct error *err)
{
    if (request->kind == REQUEST_RATE)
        listener->disk_is_sampled = request->pages > 0;
    if (!listener->disk_is_sampled)
        miniatures_submit(listener->miniatures, request);
    return pass_on(listener->disk, request, request->kind,
                   request->flags & (REQUEST_SEQUENTIAL | REQUEST_WRITE), err);
}

static int hear(struct listener *listener, const struct request *request, struct error *err)
{
    if (request->kind == REQUEST_TICK || listener->source == LISTEN_TO_TRACE) {
        miniatures_submit(listener->miniatures, request);
        return 0;
    }
    if (request->stream == STREAM_DISK)
        return hear_disk(listener, request, err);
    /* Deleted data is reported once, among the references. */
    if (request->stream == STREAM_PAGE_CACHE || request->kind == REQUEST_DISCARD)
        return hear_page_cache(listener, request, err);
    return 0;
}

int listener_submit(struct listener *listener, const struct request *requests, size_t count,
                    struct error *err)
{
    for (size_t i = 0; i < count; i++)
        if (hear(listener, &requests[i], err))
            return -1;
    return 0;
}

void listener_snapshot(struct listener *listener, struct heard *out)
{
    miniatures_snapshot(listener->miniatures, &out->miniatures);
    if (listener->source == LISTEN_TO_TRACE) {
        if (!out->miniatures.read_pages)
            out->miniatures.count = 0;
        return;
    }
    engine_snapshot(listener->disk, &out->disk);
    engine_snapshot(listener->freed, &out->page_cache);
    for (unsigned id = REQUEST_WRITE; id <= (REQUEST_WRITE | REQUEST_SEQUENTIAL); id++) {
        out->page_cache.references[id] = 0;
        memset(&out->page_cache.levels[0]->classes[id], 0, sizeof(struct histogram));
    }
    out->written_pages = listener->written_pages;
    out->released_pages = listener->released_pages;
}

uint64_t listener_memory_bytes(const struct listener *listener)
{
    uint64_t bytes = miniatures_memory_bytes(listener->miniatures);

    if (listener->source == LISTEN_TO_KERNEL)
        bytes += engine_memory_bytes(listener->freed) + engine_memory_bytes(listener->disk);
    return bytes;
}

int listener_save(struct listener *listener, const struct engine_stream *out, struct error *err)
{
    uint64_t head[] = {listener->disk_bytes, listener->written_pages, listener->released_pages};

    if (stream_words(out, head, ARRAY_LENGTH(head), err) ||
        engine_save(listener->freed, out, err) || engine_save(listener->disk, out, err))
        return -1;
    return miniatures_save(listener->miniatures, out, err);
}

struct listener *listener_load(const struct engine_config *config, const struct engine_stream *in,
                               struct error *err)
{
    struct engine_config freed = freed_config(config), disk = disk_config(config);
    uint64_t head[3] = {0};

    if (stream_words(in, head, ARRAY_LENGTH(head), err))
        return NULL;

    struct listener *listener = make(config, LISTEN_TO_KERNEL, head[0]);

    listener->written_pages = head[1];
    listener->released_pages = head[2];
    if ((listener->freed = engine_load(&freed, in, err)) &&
        (listener->disk = engine_load(&disk, in, err)) &&
        miniatures_load(listener->miniatures, in, err) == 0)
        return listener;
    listener_free(listener);
    return NULL;
}
