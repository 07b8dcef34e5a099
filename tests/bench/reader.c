/*
 * reader FILE THREADS SECONDS plain|paired|floor|statistics
 *
 * Reads random 4 KiB pages of a cached file as fast as it can, and prints the number of reads, the
 * nanoseconds that one took, and those of a control read. When paired, every few hundred
 * microseconds it changes between the file and a control: a tmpfs file of the same size, which
 * reaches no hook. Their ratio holds steady while the machine's speed drifts. "floor" is paired
 * too, with an empty BPF program on the read tracepoint. With "statistics" the kernel times BPF
 * programs for as long as this one runs.
 */
#include <bpf/bpf.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define PAGE 4096
#define BATCH 512
#define MOST_THREADS 64

static struct {
    int fds[2];
    uint64_t pages;
    double seconds;
    bool paired;
} job;

struct bench_reader {
    pthread_t thread;
    uint64_t random, batches;
    double seconds[2];
};

static void require(bool success, const char *what)
{
    if (success)
        return;
    perror(what);
    exit(1);
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double time_batch(int fd, uint64_t *seed)
{
    _Alignas(PAGE) char buffer[PAGE];
    uint64_t random = *seed;
    double start = now();

    for (int i = 0; i < BATCH; i++) {
        random = random * 6364136223846793005U + 1442695040888963407U;
        require(pread(fd, buffer, PAGE, (off_t)(((random >> 32) * job.pages >> 32) * PAGE)) == PAGE,
                "pread");
    }
    *seed = random;
    return now() - start;
}

static void *work(void *argument)
{
    struct bench_reader *reader = argument;

    for (double end = now() + job.seconds; now() < end; reader->batches++)
        for (int side = 0; side <= job.paired; side++)
            reader->seconds[side] += time_batch(job.fds[side], &reader->random);
    return NULL;
}

static int control_file(void)
{
    int fd = memfd_create("control", 0);
    char page[PAGE] = {1};

    for (uint64_t i = 0; i < job.pages; i++)
        require(write(fd, page, PAGE) == PAGE, "the control file");
    return fd;
}

static void attach_empty_program(void)
{
    static const struct bpf_insn return_zero[] = {{.code = BPF_ALU64 | BPF_MOV | BPF_K},
                                                  {.code = BPF_JMP | BPF_EXIT}};
    int program =
        bpf_prog_load(BPF_PROG_TYPE_RAW_TRACEPOINT, NULL, "Dual MIT/GPL", return_zero, 2, NULL);

    require(program >= 0 && bpf_raw_tracepoint_open("mm_filemap_get_pages", program) >= 0,
            "the read tracepoint of Linux 6.12 or later");
}

int main(int argc, char **argv)
{
    static struct bench_reader readers[MOST_THREADS];
    unsigned long threads = argc == 5 ? strtoul(argv[2], NULL, 10) : 0;
    double reads = 0, seconds[2] = {0};

    if (!threads || threads > MOST_THREADS) {
        fputs("usage: reader FILE THREADS SECONDS plain|paired|floor|statistics\n", stderr);
        return 2;
    }
    require((job.fds[0] = open(argv[1], O_RDONLY)) >= 0, argv[1]);
    job.pages = (uint64_t)lseek(job.fds[0], 0, SEEK_END) / PAGE;
    job.seconds = strtod(argv[3], NULL);
    job.paired = strcmp(argv[4], "paired") == 0 || strcmp(argv[4], "floor") == 0;
    if (strcmp(argv[4], "floor") == 0)
        attach_empty_program();
    job.fds[1] = job.paired ? control_file() : -1;
    require(strcmp(argv[4], "statistics") != 0 || bpf_enable_stats(BPF_STATS_RUN_TIME) >= 0,
            "BPF statistics");
    for (unsigned long i = 0; i < threads; i++) {
        readers[i].random = i + (uint64_t)getpid() * MOST_THREADS;
        require(pthread_create(&readers[i].thread, NULL, work, &readers[i]) == 0, "a thread");
    }
    for (unsigned long i = 0; i < threads; i++) {
        pthread_join(readers[i].thread, NULL);
        reads += (double)readers[i].batches * BATCH;
        seconds[0] += readers[i].seconds[0];
        seconds[1] += readers[i].seconds[1];
    }
    printf("%.0f %.2f %.2f\n", reads, seconds[0] * 1e9 / reads, seconds[1] * 1e9 / reads);
    return 0;
}
