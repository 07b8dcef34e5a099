#include "agent/collector.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/printable.h"

/* With this many queued, polling waits, and the ring buffer takes up the rest. */
#define QUEUE_LIMIT 8192

struct collector {
    struct capture *capture;
    struct request_sink sink;
    bool exact; /* memory is not limited, so neither is the queue */
    int failure_fd, stop_fd;
    pthread_t thread;
    bool running;

    /* Taken on the way to `lock`, so that a busy thread cannot starve the other. */
    pthread_mutex_t turnstile;
    pthread_mutex_t lock; /* guards the capture, and all below */
    pthread_cond_t resumed;
    bool polling; /* the thread is inside the capture, perhaps waiting for room in the queue */
    pthread_cond_t polled;
    bool paused, failed, sink_failed;
    struct error failure;
    struct request *queue;
    size_t queued, queue_capacity;

    /* As of the last pause, for the main thread alone. */
    size_t pool_count;
    struct pool_sighting pools[MAX_POOLS];
    struct roster roster;
};

static void lock(struct collector *collector)
{
    pthread_mutex_lock(&collector->turnstile);
    pthread_mutex_lock(&collector->lock);
    pthread_mutex_unlock(&collector->turnstile);
}

static void unlock(struct collector *collector)
{
    pthread_mutex_unlock(&collector->lock);
}

static void note_failure(struct collector *collector)
{
    collector->failed = true;
    eventfd_write(collector->failure_fd, 1);
}

static int submit(struct collector *collector, const struct request *requests, size_t count,
                  struct error *err)
{
    collector->sink_failed =
        collector->sink.deliver(collector->sink.context, requests, count, err) != 0;
    return collector->sink_failed ? -1 : 0;
}

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct collector *collector = context;

    while (collector->paused && !collector->exact && collector->queued + count > QUEUE_LIMIT)
        pthread_cond_wait(&collector->resumed, &collector->lock);
    if (collector->failed)
        return error_set(err, "%s", collector->failure.text);
    if (!collector->paused)
        return submit(collector, requests, count, err);
    if (collector->queued + count > collector->queue_capacity) {
        collector->queue_capacity = 2 * (collector->queued + count);
        collector->queue =
            xreallocarray(collector->queue, collector->queue_capacity, sizeof(*requests));
    }
    for (size_t i = 0; i < count; i++)
        collector->queue[collector->queued++] = requests[i];
    return 0;
}

static void *collect(void *context)
{
    struct collector *collector = context;
    struct pollfd events[] = {{.fd = collector->stop_fd, .events = POLLIN}, {.events = POLLIN}};
    bool failed = false;

    while (!failed && !events[0].revents) {
        lock(collector);
        collector->polling = true;
        if (!collector->failed && capture_poll(collector->capture, &collector->failure))
            note_failure(collector);
        collector->polling = false;
        pthread_cond_signal(&collector->polled);
        failed = collector->failed;
        events[1].fd = capture_fd(collector->capture);
        unlock(collector);
        poll(events, ARRAY_LENGTH(events), CAPTURE_POLL_MS);
    }
    return NULL;
}

struct collector *collector_open(const struct capture_config *config, struct request_sink sink,
                                 struct error *err)
{
    struct collector *collector = xcalloc(1, sizeof(*collector));

    *collector = (struct collector){
        .sink = sink,
        .exact = config->exact,
        .failure_fd = eventfd(0, EFD_CLOEXEC),
        .stop_fd = eventfd(0, EFD_CLOEXEC),
        .turnstile = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .resumed = PTHREAD_COND_INITIALIZER,
        .polled = PTHREAD_COND_INITIALIZER,
    };
    if (collector->failure_fd < 0 || collector->stop_fd < 0)
        error_errno(err, errno, "cannot make an event descriptor");
    else
        collector->capture = capture_open(config, (struct request_sink){deliver, collector}, err);
    if (collector->capture)
        return collector;
    collector_close(collector);
    return NULL;
}

int collector_begin(struct collector *collector, const struct roster *roster, bool has_counts,
                    struct error *err)
{
    return capture_begin(collector->capture, roster, has_counts, err);
}

int collector_start(struct collector *collector, struct error *err)
{
    int code = pthread_create(&collector->thread, NULL, collect, collector);

    collector->running = code == 0;
    return code ? error_errno(err, code, "cannot start a thread") : 0;
}

void collector_stop(struct collector *collector)
{
    if (!collector->running)
        return;
    eventfd_write(collector->stop_fd, 1);
    pthread_join(collector->thread, NULL);
    collector->running = false;
}

void collector_close(struct collector *collector)
{
    if (!collector)
        return;
    collector_stop(collector);
    if (collector->capture)
        capture_close(collector->capture);
    close(collector->failure_fd);
    close(collector->stop_fd);
    free(collector->queue);
    free(collector);
}

uint64_t collector_device_bytes(const struct collector *collector)
{
    return capture_device_bytes(collector->capture);
}

uint64_t collector_needed_capabilities(const struct collector *collector)
{
    return capture_needed_capabilities(collector->capture);
}

int collector_failure_fd(const struct collector *collector)
{
    return collector->failure_fd;
}

int collector_check(const struct collector *collector, struct error *err)
{
    return collector->failed ? error_set(err, "%s", collector->failure.text) : 0;
}

int collector_pause(struct collector *collector, struct profile *snapshot, struct error *err)
{
    lock(collector);
    while (collector->polling)
        pthread_cond_wait(&collector->polled, &collector->lock);
    if (!collector->failed && (capture_rescan(collector->capture, &collector->failure) ||
                               capture_drain(collector->capture, &collector->failure)))
        note_failure(collector);
    if (collector->sink_failed) {
        *err = collector->failure;
        unlock(collector);
        return -1;
    }
    capture_observe(collector->capture, &snapshot->observed);
    collector->pool_count =
        capture_observe_pools(collector->capture, &snapshot->observed, collector->pools);
    collector->roster = *capture_roster(collector->capture);
    copy_printable(snapshot->targets, sizeof(snapshot->targets),
                   capture_targets(collector->capture));
    collector->paused = true;
    unlock(collector);
    return 0;
}

size_t collector_pools(const struct collector *collector, const struct pool_sighting **sightings)
{
    *sightings = collector->pools;
    return collector->pool_count;
}

const struct roster *collector_roster(const struct collector *collector)
{
    return &collector->roster;
}

void collector_resume(struct collector *collector)
{
    lock(collector);
    if (collector->queued && !collector->failed &&
        submit(collector, collector->queue, collector->queued, &collector->failure))
        note_failure(collector);
    free(collector->queue);
    collector->queue = NULL;
    collector->queued = collector->queue_capacity = 0;
    collector->paused = false;
    pthread_cond_signal(&collector->resumed);
    unlock(collector);
}
