/*
 * What a recording holds beside the requests, so that replaying it repeats the run: the engine's
 * configuration, and the profile's times and observations. It holds no host, mount or file name.
 */
#pragma once

#include "profile/profile.h"
#include "stack/engine.h"
#include "trace/recording/recorder.h"

/* Send the requests to recorder_sink(), which passes them to `next`. */
struct recorder *recording_start(const char *path, const struct engine_config *config,
                                 uint64_t disk_bytes, struct request_sink next, struct error *err);
/* `profile` covers the recorded period; its histograms are not used. Frees the recorder. */
int recording_finish(struct recorder *recorder, const struct profile *profile,
                     const struct pool_sighting *pools, size_t pool_count, struct error *err);

/* These take the notes that trace/trace.h hands back, and change only what was recorded. */
int recording_read_config(const char *opening_note, struct engine_config *config,
                          struct error *err);
int recording_read_period(const char *closing_note, struct profile *profile, struct error *err);
/* Into zeroed sightings. Returns how many there are, or -1. */
int recording_read_pools(const char *closing_note, struct pool_sighting pools[MAX_POOLS],
                         struct error *err);
/* Whether it holds the traffic too. `disk_bytes` is then as for listener_new(). */
bool recording_has_traffic(const char *opening_note, uint64_t *disk_bytes);
