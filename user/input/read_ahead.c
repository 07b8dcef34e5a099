/* A thread that keeps a few chunks of a slow source ready, so that decompression costs no time. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "input/byte_source.h"

#define CHUNK_COUNT 4
#define CHUNK_BYTES (256 << 10)

struct chunk {
    ssize_t size; /* as the source's read() returned it */
    char bytes[CHUNK_BYTES];
};

struct read_ahead {
    struct byte_source source;
    struct byte_source *inner;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled, emptied; /* counts of chunks, under the lock */
    bool closing;             /* likewise */
    size_t used;              /* of the oldest filled chunk */
    struct error failure;
    struct chunk chunks[CHUNK_COUNT];
};

static void advance(struct read_ahead *self, uint64_t *count)
{
    pthread_mutex_lock(&self->lock);
    ++*count;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

static struct chunk *wait_for_room(struct read_ahead *self)
{
    pthread_mutex_lock(&self->lock);
    while (!self->closing && self->filled - self->emptied == CHUNK_COUNT)
        pthread_cond_wait(&self->changed, &self->lock);

    struct chunk *chunk = self->closing ? NULL : &self->chunks[self->filled % CHUNK_COUNT];

    pthread_mutex_unlock(&self->lock);
    return chunk;
}

static void *fill_chunks(void *context)
{
    struct read_ahead *self = context;
    struct chunk *chunk;
    ssize_t size = 1;

    while (size > 0 && (chunk = wait_for_room(self))) {
        size = self->inner->read(self->inner, chunk->bytes, CHUNK_BYTES, &self->failure);
        chunk->size = size;
        advance(self, &self->filled);
    }
    return NULL;
}

static ssize_t ahead_read(struct byte_source *source, void *out, size_t size, struct error *err)
{
    struct read_ahead *self = (struct read_ahead *)source;
    const struct chunk *chunk = &self->chunks[self->emptied % CHUNK_COUNT];

    pthread_mutex_lock(&self->lock);
    while (self->filled == self->emptied)
        pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
    if (chunk->size < 0)
        *err = self->failure;
    if (chunk->size <= 0)
        return chunk->size;
    if (size > (size_t)chunk->size - self->used)
        size = (size_t)chunk->size - self->used;
    memcpy(out, chunk->bytes + self->used, size);
    self->used += size;
    if (self->used == (size_t)chunk->size) {
        self->used = 0;
        advance(self, &self->emptied);
    }
    return (ssize_t)size;
}

static void ahead_close(struct byte_source *source)
{
    struct read_ahead *self = (struct read_ahead *)source;

    pthread_mutex_lock(&self->lock);
    self->closing = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->thread, NULL);
    self->inner->close(self->inner);
    free(self);
}

struct byte_source *source_read_ahead(struct byte_source *inner)
{
    struct read_ahead *self = xcalloc(1, sizeof(*self));

    self->source = (struct byte_source){ahead_read, ahead_close};
    self->inner = inner;
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    if (pthread_create(&self->thread, NULL, fill_chunks, self) == 0)
        return &self->source;
    free(self);
    return inner;
}
