/*
 * Listens to the real caches: a least-recently-freed stack beneath the page cache, and stacks and
 * miniatures for each pool's disk requests. With several pools, it also keeps stacks of each one's
 * own references. It shares one memory limit with the engine of all the references.
 */
#pragma once

#include "measure/activity.h"
#include "measure/heard.h"

enum listener_source {
    LISTEN_TO_KERNEL, /* the streams of traffic, live or recorded */
    LISTEN_TO_TRACE,  /* miniatures alone, on the references */
};

struct listener;
struct meter;

/* The least memory limit that leaves room for a listener. */
uint64_t listener_least_memory(const struct engine_config *config);
bool listener_fits(const struct engine_config *config);
/* The configuration of the references' engine: `config`, less the memory that a listener takes. */
struct engine_config listener_leaves(const struct engine_config *config,
                                     enum listener_source source);

/* It must fit. `disk_bytes` is as for miniatures_new(). */
struct listener *listener_new(const struct engine_config *config, enum listener_source source,
                              uint64_t disk_bytes, struct error *err);
/* Accepts NULL. */
void listener_free(struct listener *listener);

/* Takes the requests of all streams. It fails as engine_submit() does. */
int listener_submit(struct listener *listener, const struct request *requests, size_t count,
                    struct error *err);
/*
 * A meter calls these: the first for each request_announcement(), and the second before any other
 * request, with itself as `all`. Pools that are announced together then share the memory fairly.
 */
void listener_announce(struct listener *listener, const struct request *announcement);
int listener_settle(struct listener *listener, struct meter *all, struct error *err);
/* Starts the traffic afresh, as is right beneath another amount of RAM. The references stay. */
int listener_forget_traffic(struct listener *listener, struct meter *all, struct error *err);

/* At least 1. */
size_t listener_pool_count(const struct listener *listener);
/* Replaces all of `out` but its unheard_seconds. With several pools, it gets no disk traffic. */
void listener_snapshot(struct listener *listener, struct heard *out);
/* The same for one of several pools. Its page cache's distances are among those of all pools. */
void listener_snapshot_pool(struct listener *listener, unsigned pool, struct heard *out,
                            struct histograms *references, struct activity *activity);
uint64_t listener_memory_bytes(const struct listener *listener);

/* These are for one that listens to the kernel, and are otherwise as the engine's. */
int listener_save(struct listener *listener, const struct engine_stream *out, struct error *err);
struct listener *listener_load(const struct engine_config *config, const struct engine_stream *in,
                               struct error *err);
/* The same for one with several pools. `all` is the engine of all the references. */
int listener_save_pools(struct listener *listener, struct engine *all,
                        const struct engine_stream *out, struct error *err);
struct listener *listener_load_pools(const struct engine_config *config, struct engine *all,
                                     const struct engine_stream *in, struct error *err);
/* After loading: gives a pool the activity that was saved in the profile. */
void listener_resume_pool(struct listener *listener, unsigned pool, const struct activity *earlier);
/* The ARC's miniatures are saved apart, and are loaded into a listener that has been. */
bool listener_has_arc(const struct listener *listener);
int listener_save_arc(const struct listener *listener, const struct engine_stream *out,
                      struct error *err);
int listener_load_arc(struct listener *listener, const struct engine_stream *in, struct error *err);
