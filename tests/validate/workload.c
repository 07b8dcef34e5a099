/*
 * The workloads of docs/internals/accuracy.md. A seed always gives the same requests.
 *
 *     accuracy-workload prepare|run NAME PATH MIB SEED READS_A_SECOND
 *
 * PATH is a folder, or a device for the direct workloads, and MIB is the size of the data.
 * With READS_A_SECOND at 0 it runs as fast as it can.
 * A run prints what it read and wrote, and what its cgroup held other than page cache, as JSON.
 */
#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define PAGE 4096U
#define CHUNK_PAGES 16U
#define MAX_FILE_PAGES 256U
#define MEAN_FILE_PAGES 46U /* of sizes that are log-uniform up to MAX_FILE_PAGES */
#define TEMPORARY_FILES 16U
#define SKEW 0.9
#define PAGES_PER_SAMPLE 2048U
#define CGROUP_STAT "/sys/fs/cgroup/limited/memory.stat"

static _Alignas(PAGE) char buffer[CHUNK_PAGES * PAGE];
static uint64_t seed, random_state, reads_a_second;
static struct {
    uint64_t reads, read_pages, written_pages;
    uint64_t samples, other_bytes;
} totals;

/* Steele, Lea and Flood's SplitMix64. */
static uint64_t mix(uint64_t x)
{
    x *= UINT64_C(0x9e3779b97f4a7c15);
    x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
    return x ^ x >> 31;
}

static double fraction(uint64_t bits)
{
    return (double)(bits >> 11) * 0x1p-53;
}

static unsigned uniform(unsigned count)
{
    return (unsigned)(mix(random_state++) % count);
}

/* From 1 to `count`, by the inverse of Zipf's law in its continuous form. */
static uint64_t zipf_rank(unsigned count)
{
    double top = pow(count + 1, 1 - SKEW) - 1;

    return (uint64_t)pow(1 + top * fraction(mix(random_state++)), 1 / (1 - SKEW));
}

/* A large prime keeps neighbours in rank apart on the disk. */
static unsigned scatter(uint64_t rank, unsigned count)
{
    return (unsigned)(rank * UINT64_C(2654435761) % count);
}

static unsigned zipf(unsigned count)
{
    return scatter(zipf_rank(count), count);
}

static unsigned file_pages(unsigned number)
{
    return (unsigned)pow(MAX_FILE_PAGES, fraction(mix(~(uint64_t)number)));
}

/* The stack, the inodes and the page cache's own index all count against a cgroup's limit. */
static void sample_cgroup(void)
{
    FILE *stat = fopen(CGROUP_STAT, "r");
    char line[128];

    if (!stat)
        return;
    while (fgets(line, sizeof(line), stat))
        if (!strncmp(line, "anon ", 5) || !strncmp(line, "kernel ", 7))
            totals.other_bytes += strtoull(strchr(line, ' '), NULL, 10);
    totals.samples++;
    (void)fclose(stat);
}

static void keep_pace(void)
{
    static struct timespec due;

    if (!reads_a_second || totals.reads % reads_a_second)
        return;
    if (totals.reads)
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    clock_gettime(CLOCK_MONOTONIC, &due);
    due.tv_sec++;
}

static void transfer(int fd, bool write, unsigned first, unsigned pages)
{
    for (unsigned page = first; page < first + pages; page += CHUNK_PAGES) {
        unsigned count = first + pages - page < CHUNK_PAGES ? first + pages - page : CHUNK_PAGES;
        size_t size = (size_t)count * PAGE;
        off_t at = (off_t)page * PAGE;

        keep_pace();
        if ((write ? pwrite(fd, buffer, size, at) : pread(fd, buffer, size, at)) != (ssize_t)size)
            err(1, "cannot %s page %u", write ? "write" : "read", page);
        *(write ? &totals.written_pages : &totals.read_pages) += count;
        totals.reads += !write;
        if (!write && totals.read_pages % PAGES_PER_SAMPLE < count)
            sample_cgroup();
    }
}

static int open_path(const char *path, int flags)
{
    int fd = open(path, flags, 0600);

    if (fd < 0)
        err(1, "cannot open %s", path);
    return fd;
}

/* Files are numbered. A temporary one is removed once it has been read back. */
static void whole_file(unsigned number, bool write, bool remove)
{
    char name[16];
    int fd;

    (void)snprintf(name, sizeof(name), "%u", number);
    fd = open_path(name, write ? O_WRONLY | O_CREAT : O_RDONLY);
    transfer(fd, write, 0, file_pages(number));
    close(fd);
    if (remove && unlink(name))
        err(1, "cannot remove %s", name);
}

static void run_zipf(int fd, unsigned pages)
{
    for (unsigned i = 0; i < 5 * pages; i++)
        transfer(fd, false, zipf(pages), 1);
}

static void run_loop(int fd, unsigned pages)
{
    for (unsigned pass = 0; pass < 8; pass++)
        transfer(fd, false, 0, pages * 5 / 12);
}

static void run_files(int fd, unsigned pages)
{
    (void)fd;
    while (totals.read_pages < UINT64_C(12) * pages)
        whole_file(zipf(pages / MEAN_FILE_PAGES), false, false);
}

static void run_mixed(int fd, unsigned pages)
{
    for (unsigned i = 0; i < 5 * pages; i++) {
        bool write = uniform(10) < 3;

        transfer(fd, write, zipf(pages), 1);
    }
}

static void run_churn(int fd, unsigned pages)
{
    unsigned files = 3 * pages / MEAN_FILE_PAGES;

    for (unsigned i = 0; i < files + TEMPORARY_FILES; i++) {
        if (i < files)
            whole_file(i, true, false);
        if (i >= TEMPORARY_FILES)
            whole_file(i - TEMPORARY_FILES, false, true);
        for (unsigned j = 0; j < MEAN_FILE_PAGES; j++)
            transfer(fd, false, zipf(pages), 1);
    }
}

/* Files are served from a third of the data, while a backup reads all of it again and again. */
static void run_backup(int fd, unsigned pages)
{
    unsigned files = pages / MEAN_FILE_PAGES;

    (void)fd;
    for (unsigned i = 0; i < 3 * files; i++) {
        whole_file(i % files, false, false);
        whole_file(uniform(files / 3), false, false);
        whole_file(uniform(files / 3), false, false);
    }
}

static void run_clustered(int fd, unsigned pages)
{
    for (unsigned i = 0; i < pages; i++) {
        unsigned chunk = zipf(pages / CHUNK_PAGES);

        transfer(fd, false, chunk * CHUNK_PAGES + uniform(CHUNK_PAGES), 1);
    }
}

static void run_scattered(int fd, unsigned pages)
{
    for (unsigned i = 0; i < pages; i++)
        transfer(fd, false, zipf(pages), 1);
}

static void run_chunks(int fd, unsigned pages)
{
    for (unsigned i = 0; i < pages / 4; i++)
        transfer(fd, false, zipf(pages / CHUNK_PAGES) * CHUNK_PAGES, CHUNK_PAGES);
}

/* New chunks keep arriving at the top rank. The next seed's run carries on where this one ends. */
static void drift(int fd, unsigned pages, unsigned reads_per_new_chunk)
{
    unsigned chunks = pages / CHUNK_PAGES;
    unsigned reads = pages / 4;

    for (unsigned i = 0; i < reads; i++) {
        uint64_t number = chunks + (seed * reads + i) / reads_per_new_chunk - zipf_rank(chunks);

        transfer(fd, false, (unsigned)(number % chunks) * CHUNK_PAGES, CHUNK_PAGES);
    }
}

static void run_drifting(int fd, unsigned pages)
{
    drift(fd, pages, 128);
}

static void run_drifting_fast(int fd, unsigned pages)
{
    drift(fd, pages, 8);
}

static void run_rescan(int fd, unsigned pages)
{
    for (unsigned pass = 0; pass < 4; pass++)
        transfer(fd, false, 0, pages / 8);
}

enum data {
    ONE_FILE,
    MANY_FILES,
    DEVICE
};

static const struct workload {
    const char *name;
    void (*run)(int fd, unsigned pages);
    enum data data;
    bool readahead;
} workloads[] = {
    {"zipf", run_zipf, ONE_FILE, false},
    {"zipf-readahead", run_zipf, ONE_FILE, true},
    {"loop", run_loop, ONE_FILE, true},
    {"files", run_files, MANY_FILES, true},
    {"mixed", run_mixed, ONE_FILE, false},
    {"churn", run_churn, ONE_FILE, false},
    {"backup", run_backup, MANY_FILES, true},
    {"chunks", run_chunks, DEVICE, false},
    {"clustered", run_clustered, DEVICE, false},
    {"scattered", run_scattered, DEVICE, false},
    {"drifting", run_drifting, DEVICE, false},
    {"drifting-fast", run_drifting_fast, DEVICE, false},
    {"rescan", run_rescan, DEVICE, false},
};

static void prepare(const struct workload *workload, unsigned pages)
{
    if (workload->data == ONE_FILE)
        transfer(open_path("data", O_WRONLY | O_CREAT), true, 0, pages);
    for (unsigned i = 0; workload->data == MANY_FILES && i < pages / MEAN_FILE_PAGES; i++)
        whole_file(i, true, false);
}

static void run(const struct workload *workload, const char *path, unsigned pages)
{
    int fd = -1;

    if (workload->data == DEVICE)
        fd = open_path(path, O_RDONLY | O_DIRECT);
    if (workload->data == ONE_FILE)
        fd = open_path("data", O_RDWR);
    if (!workload->readahead && posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM))
        errx(1, "cannot turn readahead off");
    workload->run(fd, pages);
    printf("{\"reads\": %ju, \"read_pages\": %ju, \"written_pages\": %ju, \"other_bytes\": %ju}\n",
           (uintmax_t)totals.reads, (uintmax_t)totals.read_pages, (uintmax_t)totals.written_pages,
           (uintmax_t)(totals.samples ? totals.other_bytes / totals.samples : 0));
}

int main(int argc, char **argv)
{
    unsigned pages = argc == 7 ? (unsigned)strtoul(argv[4], NULL, 10) * ((1U << 20) / PAGE) : 0;

    for (size_t i = 0; pages && i < sizeof(workloads) / sizeof(*workloads); i++) {
        if (strcmp(workloads[i].name, argv[2]) != 0)
            continue;
        if (workloads[i].data != DEVICE && chdir(argv[3]))
            err(1, "cannot enter %s", argv[3]);
        seed = strtoull(argv[5], NULL, 10);
        random_state = seed << 32;
        reads_a_second = strtoull(argv[6], NULL, 10);
        if (!strcmp(argv[1], "prepare"))
            prepare(&workloads[i], pages);
        else
            run(&workloads[i], argv[3], pages);
        return 0;
    }
    errx(2, "usage: accuracy-workload prepare|run NAME PATH MIB SEED READS_A_SECOND");
}
