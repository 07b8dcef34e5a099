/*
 * The workloads of docs/internals/accuracy.md. A seed always gives the same requests.
 *
 *     accuracy-workload prepare|run NAME FOLDER MIB SEED PAGES_A_SECOND
 *
 * MIB is the size of the data. With PAGES_A_SECOND at 0 it reads as fast as it can. A run prints
 * the pages that it read. The workload "trace" takes pairs of a first page and a length from its
 * standard input, as 32-bit numbers.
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
#define PAUSES_A_SECOND 10U

static char buffer[CHUNK_PAGES * PAGE];
static uint64_t random_state, pages_a_second, read_pages;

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

static void keep_pace(void)
{
    static struct timespec start;
    static uint64_t pauses;

    if (!pages_a_second || read_pages * PAUSES_A_SECOND < pauses * pages_a_second)
        return;
    if (!pauses)
        clock_gettime(CLOCK_MONOTONIC, &start);

    uint64_t due = (uint64_t)start.tv_nsec + pauses++ * 1000000000 / PAUSES_A_SECOND;

    clock_nanosleep(
        CLOCK_MONOTONIC, TIMER_ABSTIME,
        &(struct timespec){start.tv_sec + (time_t)(due / 1000000000), (long)(due % 1000000000)},
        NULL);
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
        read_pages += write ? 0 : count;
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
    while (read_pages < UINT64_C(12) * pages)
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

/* Reads of 64 KiB by Zipf, while a new stretch takes the top rank at every eighth. */
static void run_drifting(int fd, unsigned pages)
{
    unsigned chunks = pages / CHUNK_PAGES;

    for (unsigned i = 0; i < pages / 2; i++) {
        uint64_t number = chunks + i / 8 - zipf_rank(chunks);

        transfer(fd, false, scatter(number % chunks, chunks) * CHUNK_PAGES, CHUNK_PAGES);
    }
}

static void run_trace(int fd, unsigned pages)
{
    (void)pages;
    for (uint32_t request[2]; fread(request, sizeof(request), 1, stdin) == 1;)
        transfer(fd, false, request[0], request[1]);
}

static const struct workload {
    const char *name;
    void (*run)(int fd, unsigned pages);
    bool many_files;
    bool advises_random; /* which turns readahead off for its file */
} workloads[] = {
    {"zipf", run_zipf, false, true},     {"zipf-readahead", run_zipf, false, false},
    {"loop", run_loop, false, false},    {"files", run_files, true, false},
    {"mixed", run_mixed, false, false},  {"churn", run_churn, false, false},
    {"backup", run_backup, true, false}, {"drifting", run_drifting, false, false},
    {"trace", run_trace, false, false},
};

/* A quarter of each page stays zero, so that a file system can compress the data by that much. */
static void fill_buffer(void)
{
    for (size_t i = 0; i < sizeof(buffer); i++)
        if (i % PAGE >= PAGE / 4)
            buffer[i] = (char)mix(i);
}

static void prepare(const struct workload *workload, unsigned pages)
{
    if (!workload->many_files)
        transfer(open_path("data", O_WRONLY | O_CREAT), true, 0, pages);
    for (unsigned i = 0; workload->many_files && i < pages / MEAN_FILE_PAGES; i++)
        whole_file(i, true, false);
}

static void run(const struct workload *workload, unsigned pages)
{
    int fd = workload->many_files ? -1 : open_path("data", O_RDWR);

    if (workload->advises_random && posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM))
        errx(1, "cannot turn readahead off");
    workload->run(fd, pages);
    printf("%ju\n", (uintmax_t)read_pages);
}

int main(int argc, char **argv)
{
    unsigned pages = argc == 7 ? (unsigned)strtoul(argv[4], NULL, 10) * ((1U << 20) / PAGE) : 0;

    for (size_t i = 0; pages && i < sizeof(workloads) / sizeof(*workloads); i++) {
        if (strcmp(workloads[i].name, argv[2]) != 0)
            continue;
        if (chdir(argv[3]))
            err(1, "cannot enter %s", argv[3]);
        random_state = strtoull(argv[5], NULL, 10) << 32;
        pages_a_second = strtoull(argv[6], NULL, 10);
        fill_buffer();
        if (!strcmp(argv[1], "prepare"))
            prepare(&workloads[i], pages);
        else
            run(&workloads[i], pages);
        return 0;
    }
    errx(2, "usage: accuracy-workload prepare|run NAME FOLDER MIB SEED PAGES_A_SECOND");
}
