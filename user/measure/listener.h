/*
 * Listens to the real caches: a least-recently-freed stack beneath the page cache, and stacks and
 * miniatures for the disks' requests. It shares one memory limit with the engine of the references.
 */
#pragma once

#include "measure/heard.h"

enum listener_source {
    LISTEN_TO_KERNEL, /* the streams of traffic, live or recorded */
    LISTEN_TO_TRACE,  /* miniatures alone, on the references */
};

struct listener;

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
/* Replaces all of `out` but its unheard_seconds. */
void listener_snapshot(struct listener *listener, struct heard *out);
uint64_t listener_memory_bytes(const struct listener *listener);

/* These are for one that listens to the kernel, and are otherwise as the engine's. */
int listener_save(struct listener *listener, const struct engine_stream *out, struct error *err);
struct listener *listener_load(const struct engine_config *config, const struct engine_stream *in,
                               struct error *err);
