#include "stack/worker.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/alloc.h"

struct worker {
    pthread_t thread;
    sem_t start, done;
    bool stopping;
    void (*job)(void *context);
    void *context;
};

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static void *work(void *argument)
{
    struct worker *worker = argument;

    for (await(&worker->start); !worker->stopping; await(&worker->start)) {
        worker->job(worker->context);
        sem_post(&worker->done);
    }
    return NULL;
}

struct worker *worker_new(void (*job)(void *context), void *context)
{
    struct worker *worker = xcalloc(1, sizeof(*worker));
    sigset_t all, before;

    worker->job = job;
    worker->context = context;
    sem_init(&worker->start, 0, 0);
    sem_init(&worker->done, 0, 0);
    /* Signals are the main thread's business. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&worker->thread, NULL, work, worker) != 0) {
        free(worker);
        worker = NULL;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return worker;
}

void worker_free(struct worker *worker)
{
    if (!worker)
        return;
    worker->stopping = true;
    sem_post(&worker->start);
    pthread_join(worker->thread, NULL);
    free(worker);
}

void worker_share(struct worker *worker)
{
    sem_post(&worker->start);
    worker->job(worker->context);
    /* If the other thread has not even woken, take the request back rather than wait for it. */
    if (sem_trywait(&worker->start) != 0)
        await(&worker->done);
}
