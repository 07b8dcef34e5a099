/* Known I/O on one file system, compared with what the hooks report of it. */
#pragma once

#include "capture/capture.h"

#define PROBE_PAGES 64

enum probe_kind {
    PROBE_READS,
    PROBE_WRITES,
    PROBE_DIRECT,
    PROBE_MMAP,
    PROBE_DELETES,
    PROBE_DEVICE,
    PROBE_KINDS,
};

enum sight {
    SIGHT_UNTESTED,
    SIGHT_SEEN,
    SIGHT_PARTLY, /* mmap's faults, or writes but not rewrites */
    SIGHT_UNSEEN,
    SIGHT_FAILED, /* a hook is attached, and did not report what happened */
};

struct probe {
    enum sight sights[PROBE_KINDS];
    uint64_t pages_read, pages_reported;
    int write_errno; /* why no scratch file could be written, or 0 */
};

/* The sink of a capture that sees only this process's I/O. */
struct probe_counts {
    uint64_t read_pages, written_pages, discarded_pages;
};

struct request_sink probe_sink(struct probe_counts *counts);

/*
 * Works on an unnamed scratch file in `directory`, or only reads some file under it if none can be
 * written. `blind_spots` are those that the file system is known to have.
 */
int probe_directory(struct probe *probe, struct capture *capture, struct probe_counts *counts,
                    const char *directory, uint64_t blind_spots, struct error *err);
