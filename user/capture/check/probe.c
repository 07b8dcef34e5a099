#include "capture/check/probe.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define PROBE_BYTES ((size_t)PROBE_PAGES * PAGE_BYTES)
#define MOST_ENTRIES_SEARCHED 2000

struct probe_trial {
    struct probe *probe;
    struct capture *capture;
    struct probe_counts *counts;
    uint64_t blind_spots;
    int fd;
    size_t bytes; /* of the file, up to PROBE_BYTES */
    struct error *err;
    bool failed;
};

static _Alignas(PAGE_BYTES) unsigned char buffer[PROBE_BYTES];

static int count_pages(void *context, const struct request *requests, size_t count,
                       struct error *err)
{
    struct probe_counts *counts = context;

    (void)err;
    for (const struct request *request = requests; request < requests + count; request++) {
        if (request->kind == REQUEST_DISCARD)
            counts->discarded_pages += request->pages;
        else if (request->kind == REQUEST_ACCESS && request->flags & REQUEST_WRITE)
            counts->written_pages += request->pages;
        else if (request->kind == REQUEST_ACCESS)
            counts->read_pages += request->pages;
    }
    return 0;
}

struct request_sink probe_sink(struct probe_counts *counts)
{
    return (struct request_sink){count_pages, counts};
}

/* What the hooks have reported since the last call. */
static struct probe_counts reported(struct probe_trial *trial)
{
    struct probe_counts counts;

    trial->failed = trial->failed || capture_drain(trial->capture, trial->err) != 0;
    counts = *trial->counts;
    *trial->counts = (struct probe_counts){0};
    return counts;
}

static uint64_t pages_in(size_t bytes)
{
    return (bytes + PAGE_BYTES - 1) / PAGE_BYTES;
}

static enum sight missed(const struct probe_trial *trial, enum blind_spot spot)
{
    return trial->blind_spots & spot ? SIGHT_UNSEEN : SIGHT_FAILED;
}

static int open_scratch_file(const char *directory)
{
    int fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    char path[PATH_MAX];

    if (fd >= 0 || errno != EOPNOTSUPP ||
        snprintf(path, sizeof(path), "%s/.tierwise-check-XXXXXX", directory) >= PATH_MAX)
        return fd;
    fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    return fd;
}

/* The second write finds its pages dirty, which the hook of last resort does not report. */
static int try_writes(struct probe_trial *trial)
{
    uint64_t written;

    for (int pass = 0; pass < 2; pass++) {
        errno = ENOSPC; /* if the write is merely short */
        if (pwrite(trial->fd, buffer, PROBE_BYTES, 0) != (ssize_t)PROBE_BYTES)
            return errno;
    }
    written = reported(trial).written_pages;
    if (written == 2 * (uint64_t)PROBE_PAGES)
        trial->probe->sights[PROBE_WRITES] = SIGHT_SEEN;
    else if (written >= PROBE_PAGES && written < 2 * (uint64_t)PROBE_PAGES)
        trial->probe->sights[PROBE_WRITES] = SIGHT_PARTLY;
    else
        trial->probe->sights[PROBE_WRITES] = missed(trial, BLIND_WRITES);
    trial->bytes = PROBE_BYTES;
    if (fdatasync(trial->fd) != 0)
        return errno;
    posix_fadvise(trial->fd, 0, 0, POSIX_FADV_DONTNEED);
    return 0;
}

static int open_any_file(const char *directory, size_t *bytes)
{
    char *roots[] = {(char *)directory, NULL};
    FTS *tree = fts_open(roots, FTS_PHYSICAL | FTS_XDEV | FTS_NOCHDIR, NULL);
    dev_t device = 0;
    FTSENT *entry;
    int fd = -1;

    for (int n = 0; tree && fd < 0 && n < MOST_ENTRIES_SEARCHED && (entry = fts_read(tree)); n++) {
        if (entry->fts_info == FTS_D && entry->fts_level == FTS_ROOTLEVEL)
            device = entry->fts_statp->st_dev;
        if (entry->fts_info != FTS_F || !entry->fts_statp->st_size ||
            (device && entry->fts_statp->st_dev != device))
            continue;
        *bytes = (size_t)entry->fts_statp->st_size;
        fd = open(entry->fts_path, O_RDONLY | O_NOATIME | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    }
    if (tree)
        fts_close(tree);
    *bytes = *bytes < PROBE_BYTES ? *bytes : PROBE_BYTES;
    return fd;
}

static void try_reads(struct probe_trial *trial)
{
    struct probe *probe = trial->probe;
    ssize_t bytes = pread(trial->fd, buffer, trial->bytes, 0);

    probe->pages_reported = reported(trial).read_pages;
    if (bytes <= 0)
        return;
    probe->pages_read = pages_in((size_t)bytes);
    probe->sights[PROBE_READS] =
        probe->pages_reported == probe->pages_read ? SIGHT_SEEN : SIGHT_FAILED;
}

static void try_mmap(struct probe_trial *trial)
{
    void *mapped = mmap(NULL, PAGE_BYTES, PROT_READ, MAP_PRIVATE, trial->fd, 0);
    /* Unlike a touch, this cannot end in SIGBUS. */
    bool touched = mapped != MAP_FAILED && madvise(mapped, PAGE_BYTES, MADV_POPULATE_READ) == 0;
    uint64_t pages = reported(trial).read_pages;

    if (mapped != MAP_FAILED)
        munmap(mapped, PAGE_BYTES);
    if (touched)
        trial->probe->sights[PROBE_MMAP] = pages ? SIGHT_PARTLY : missed(trial, BLIND_MMAP);
}

static void try_direct(struct probe_trial *trial)
{
    bool direct = fcntl(trial->fd, F_SETFL, fcntl(trial->fd, F_GETFL) | O_DIRECT) == 0;
    ssize_t bytes = direct ? pread(trial->fd, buffer, pages_in(trial->bytes) * PAGE_BYTES, 0) : -1;
    uint64_t pages = reported(trial).read_pages;

    if (bytes > 0)
        trial->probe->sights[PROBE_DIRECT] =
            pages == pages_in((size_t)bytes) ? SIGHT_SEEN : missed(trial, BLIND_DIRECT_IO);
}

static uint64_t device_reads(struct capture *capture)
{
    struct observed observed;

    capture_observe(capture, &observed);
    return observed.device_reads;
}

static void try_all_reads(struct probe_trial *trial)
{
    uint64_t before;

    reported(trial);
    before = device_reads(trial->capture);
    try_reads(trial);
    try_mmap(trial);
    try_direct(trial);
    if (trial->blind_spots & BLIND_DEVICE)
        trial->probe->sights[PROBE_DEVICE] = SIGHT_UNSEEN;
    else if (device_reads(trial->capture) > before)
        trial->probe->sights[PROBE_DEVICE] = SIGHT_SEEN;
    else if (!trial->probe->write_errno) /* only a scratch file is sure to have left the cache */
        trial->probe->sights[PROBE_DEVICE] = SIGHT_FAILED;
}

int probe_directory(struct probe *probe, struct capture *capture, struct probe_counts *counts,
                    const char *directory, uint64_t blind_spots, struct error *err)
{
    struct probe_trial trial = {probe, capture, counts, blind_spots, .err = err};

    *probe = (struct probe){0};
    for (size_t i = 0; i < PROBE_BYTES; i++) /* not zeros, which may be stored as a hole */
        buffer[i] = (unsigned char)(i % 251 + 1);
    reported(&trial);
    trial.fd = open_scratch_file(directory);
    probe->write_errno = trial.fd < 0 ? errno : try_writes(&trial);
    if (probe->write_errno) {
        if (trial.fd >= 0)
            close(trial.fd);
        trial.fd = open_any_file(directory, &trial.bytes);
    }
    if (trial.fd < 0)
        return trial.failed ? -1 : 0;
    try_all_reads(&trial);
    close(trial.fd);
    if (!probe->write_errno)
        probe->sights[PROBE_DELETES] = reported(&trial).discarded_pages ? SIGHT_SEEN : SIGHT_UNSEEN;
    return trial.failed ? -1 : 0;
}
