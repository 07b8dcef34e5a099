/*
 * Feeds the engine from the kernel on a thread of its own, so that a slow report, disk or terminal
 * cannot make the ring buffer overflow. All of these are called from the main thread.
 */
#pragma once

#include "capture/capture.h"
#include "profile/profile.h"

struct collector;

/* Attaches the hooks. */
struct collector *collector_open(const struct capture_config *config, struct request_sink sink,
                                 struct error *err);
/* As capture_begin(). */
int collector_begin(struct collector *collector, const struct roster *roster, bool has_counts,
                    struct error *err);
/* Starts the thread, which inherits the caller's capabilities and signal mask. */
int collector_start(struct collector *collector, struct error *err);
/* Stops the thread, so that nothing is counted after the next collector_pause(). */
void collector_stop(struct collector *collector);
/* Detaches. Accepts NULL. */
void collector_close(struct collector *collector);

uint64_t collector_device_bytes(const struct collector *collector);
uint64_t collector_needed_capabilities(const struct collector *collector);
/* Becomes readable if the thread fails. */
int collector_failure_fd(const struct collector *collector);
/* Fails if anything has gone wrong. Call it after collector_stop. */
int collector_check(const struct collector *collector, struct error *err);

/*
 * Drains the kernel's events, and fills in the targets and what was observed since collector_open.
 * The sink is then left alone until collector_resume; requests that arrive meanwhile are queued.
 * Fails only if the sink has, so that what was counted before any other failure can be saved.
 */
int collector_pause(struct collector *collector, struct profile *snapshot, struct error *err);
/* The pools as of the last pause. Both stay valid until the next. */
size_t collector_pools(const struct collector *collector, const struct pool_sighting **sightings);
const struct roster *collector_roster(const struct collector *collector);
void collector_resume(struct collector *collector);
