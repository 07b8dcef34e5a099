/* A second thread that runs one function on request, beside the caller. */
#pragma once

struct worker;

/* NULL if no thread can be had; the caller then does all the work. */
struct worker *worker_new(void (*job)(void *context), void *context);
void worker_free(struct worker *worker);
/* Runs the job on both threads, and returns when both are done. */
void worker_share(struct worker *worker);
