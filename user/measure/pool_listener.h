/* One pool's part of a listener. Private to user/measure/. */
#pragma once

#include "measure/memory_shares.h"
#include "measure/meter.h"

struct pool_listener {
    uint64_t id;
    struct pool_share share;
    uint64_t miniature_bytes; /* the size of the disks that the miniatures were made for */
    struct miniatures *miniatures;
    bool is_zpool; /* its miniatures then stay unused, and the ARC's get their memory */
    struct engine *disk;
    uint64_t written_pages, released_pages; /* by the page cache */
    struct meter own; /* of its references alone; it has no engine if there is just one pool */
};

struct listener {
    enum listener_source source;
    struct engine_config config; /* with the whole memory limit */
    struct engine *freed;        /* NULL for a trace, as are the pools' `disk` */
    unsigned shifts[STREAM_COUNT];
    struct request tick; /* the last */
    size_t pool_count;
    struct pool_listener pools[MAX_POOLS];
    struct arc_miniatures *arc; /* NULL until a pool turns out to be a zpool */
    bool unsettled;             /* pools were announced, and have no stacks yet */
};

/* With one pool, and no stacks yet. */
struct listener *listener_make(const struct engine_config *config, enum listener_source source);

struct engine_config freed_config(const struct engine_config *config);
/* That of each of a pool's engines. */
struct engine_config pool_config(const struct listener *listener, const struct pool_listener *pool);
void pool_make_miniatures(const struct listener *listener, struct pool_listener *pool);
/* Frees its stacks and miniatures, and zeroes its counts. */
void pool_empty(struct pool_listener *pool, bool with_references);

/* An engine takes only references, so this passes a request on as one, of this kind. */
int pass_on(struct engine *engine, const struct request *request, enum request_kind kind,
            uint32_t flags, struct error *err);

/* Passes a request on to the ARC's miniatures, if it bears on them. */
void hear_zfs(struct listener *listener, const struct request *request);
