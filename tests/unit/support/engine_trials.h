/* Seeded request streams, and shortcuts for running them through the engine. */
#pragma once

#include "curve/measured.h"
#include "stack/engine.h"

struct stream_shape {
    size_t count;
    uint64_t objects;
    uint64_t object_pages;
    uint64_t longest;  /* pages in a request */
    unsigned flags;    /* those that a request may have */
    unsigned discards; /* in a thousand requests */
};

/* Low pages and low objects are the more popular. The caller frees the result. */
struct request *random_stream(uint64_t seed, struct stream_shape shape);

struct engine *must_make_engine(const struct engine_config *config);
void must_submit(struct engine *engine, const struct request *requests, size_t count);
/* Submits one request. */
void must_send(struct engine *engine, enum request_kind kind, uint64_t object, uint64_t first_page,
               uint64_t pages);
/* A new engine's profile of the requests. */
struct profile profile_of(const struct engine_config *config, const struct request *requests,
                          size_t count);
void assert_same_histograms(const struct histograms *a, const struct histograms *b);
/* The miss ratio of all references at one level. */
double miss_ratio_at(const struct profile *profile, size_t level, double capacity_bytes);
