/* Live capture: kernel hooks in, requests out. The only part of the program that knows libbpf. */
#pragma once

#include "base/error.h"
#include "capture/roster.h"
#include "stream/pool_site.h"

/* The strings and arrays are copied. With no path and no device, every disk-backed mount. */
struct capture_config {
    char *const *paths;
    size_t path_count;
    char *const *devices;
    size_t device_count;
    /* The engine's, so that the kernel leaves out only what no level samples. */
    const uint64_t *block_sizes;
    size_t level_count;
    uint64_t seed;
    /* The share of one core that the agent may use before the sampling rate falls. */
    double cpu_budget;
    /* Never sample. Overload then loses events, which are counted. */
    bool exact;
    /* Deliver the traffic of the page cache and of the disks too. */
    bool traffic;
    /* Attach nothing that runs on a hit. The disks' requests then stand in for the references. */
    bool light;
    /* Count this process's file I/O and nobody else's, instead of the reverse. */
    bool own_io_only;
    /* The most pools. With 0, all is one pool, and watching starts without capture_begin(). */
    unsigned pool_limit;
};

struct capture;

/* Loads and attaches the programs. Requests reach `sink` only inside poll and drain. */
struct capture *capture_open(const struct capture_config *config, struct request_sink sink,
                             struct error *err);
/*
 * Starts to watch, with the pools of an earlier run. `has_counts` says that there was one, even if
 * it left an empty roster.
 */
int capture_begin(struct capture *capture, const struct roster *roster, bool has_counts,
                  struct error *err);
void capture_close(struct capture *capture);

/* Call capture_poll when this descriptor is readable, and at least every CAPTURE_POLL_MS. */
#define CAPTURE_POLL_MS 100
int capture_fd(const struct capture *capture);
/* Delivers waiting requests, adjusts the sampling rate, and follows mounts and modules. */
int capture_poll(struct capture *capture, struct error *err);
/* Looks at the device stack again. Polling does that only when the kernel reports a change. */
int capture_rescan(struct capture *capture, struct error *err);
/* Delivers everything that happened before the call, with the counts of what was left out. */
int capture_drain(struct capture *capture, struct error *err);

/* The counters since capture_open, and the machine's state now. */
void capture_observe(struct capture *capture, struct observed *observed);
/* The same for each pool, given the whole. Returns how many there are. */
size_t capture_observe_pools(struct capture *capture, const struct observed *whole,
                             struct pool_sighting sightings[MAX_POOLS]);
const struct roster *capture_roster(const struct capture *capture);
/* The size of the devices whose traffic is heard. */
uint64_t capture_device_bytes(const struct capture *capture);
/* What is being watched, for display. Valid until the next call on the capture. */
const char *capture_targets(struct capture *capture);
/* The capabilities that polling still needs, with bit n for capability n. */
uint64_t capture_needed_capabilities(const struct capture *capture);
