/*
 * The stack-distance engine: requests in, histograms out. docs/internals/engine.md explains how it
 * works. The histograms depend only on the configuration and the order of the requests: not on how
 * they are split into calls, on when snapshots are taken, on the instruction set or on threads.
 */
#pragma once

#include "base/error.h"
#include "stack/histogram.h"
#include "stream/request.h"

#define ENGINE_MIN_MEMORY (UINT64_C(1) << 20)
#define ENGINE_MAX_WINDOW 64
#define ENGINE_MAX_REQUEST_PAGES (UINT64_C(1) << 52) /* all that a 64-bit offset reaches */

enum engine_isa {
    ENGINE_ISA_BEST,
    ENGINE_ISA_PORTABLE,
    ENGINE_ISA_AVX2,
    ENGINE_ISA_AVX512,
};

struct engine_config {
    size_t level_count;
    uint64_t block_sizes[MAX_LEVELS]; /* ascending powers of two, from 4 KiB to 64 MiB */
    uint64_t memory_bytes;            /* 0 for no limit */
    uint64_t seed;                    /* of the sample */
    unsigned window;                  /* blocks in each level's window; 0 for the default */
    unsigned threads;                 /* 1 or 2 */
    enum engine_isa isa;
};

struct engine;

/* 4K to 1M in five levels, 64 MiB, one thread. */
struct engine_config engine_default_config(void);
uint64_t engine_least_memory(const struct engine_config *config);
int engine_check_config(const struct engine_config *config, struct error *err);
bool engine_isa_available(enum engine_isa isa);

struct engine *engine_new(const struct engine_config *config, struct error *err);
void engine_free(struct engine *engine);

/*
 * Ticks, and streams other than the references, are passed over. These fail only on a malformed
 * request, or when the system refuses memory. The engine can then only be freed.
 */
int engine_submit(struct engine *engine, const struct request *requests, size_t count,
                  struct error *err);
/* One-page reads of object 0. A page that follows its predecessor continues a sequential run. */
int engine_submit_pages(struct engine *engine, const uint64_t *pages, size_t count,
                        struct error *err);
struct request_sink engine_sink(struct engine *engine);

/* Replaces `out`, which is zeroed or an earlier snapshot, with everything counted so far. */
void engine_snapshot(struct engine *engine, struct histograms *out);
/* A few of the same counts, at a small part of the cost. */
struct engine_totals {
    uint64_t references[CLASS_COUNT];
    uint64_t first_touches; /* at the smallest block size */
};

struct engine_totals engine_totals(struct engine *engine);
/* What the engine holds now; never more than the limit. */
uint64_t engine_memory_bytes(const struct engine *engine);

uint64_t engine_memory_limit(const struct engine *engine);
/* Sets a new limit, which is at least that of engine_check_config(). */
int engine_limit_memory(struct engine *engine, uint64_t bytes, struct error *err);

/*
 * From here on, also counts this pool's buffered reads by themselves, at the smallest block size.
 * Pools start in order, and starting one again empties its counts. The first call gives all that
 * was counted so far to pool 0.
 */
int engine_start_pool(struct engine *engine, unsigned pool, struct error *err);
bool engine_counts_pools(const struct engine *engine);
/* Replaces `out` with one level that holds those counts. The pool must have been started. */
void engine_snapshot_pool(struct engine *engine, unsigned pool, struct histograms *out);

/* Moves exactly `size` bytes to or from storage, or fails. */
struct engine_stream {
    int (*transfer)(void *context, void *bytes, size_t size, struct error *err);
    void *context;
};

/* Moves an object that consists of 64-bit words, which are stored little-endian. */
int stream_words(const struct engine_stream *stream, void *words, size_t count, struct error *err);

/* Writes the histograms and the stacks, in a form that does not depend on the machine. */
int engine_save(struct engine *engine, const struct engine_stream *out, struct error *err);
/*
 * Carries on from a saved engine. The block sizes and the seed must be those that were saved, or
 * this fails with err->usage set. A smaller memory limit lowers the sampling rate.
 */
struct engine *engine_load(const struct engine_config *config, const struct engine_stream *in,
                           struct error *err);
/* A copy under another memory limit, without the pools' counts. It takes the source for unsampled.
 */
struct engine *engine_copy(struct engine *engine, const struct engine_config *config,
                           struct error *err);
/* Saves or loads the counts of a pool that has been started. */
int engine_transfer_pool(struct engine *engine, unsigned pool, const struct engine_stream *stream,
                         struct error *err);
