/* Times the engine alone on a u64 trace held in memory, by instruction set, threads and window. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

#include "base/alloc.h"
#include "stack/engine.h"

#define ROUNDS 3

static const struct path {
    const char *name;
    size_t levels;
    enum engine_isa isa;
    unsigned threads, window;
} paths[] = {
    {"one size, portable", 1, ENGINE_ISA_PORTABLE, 1, 1},
    {"one size, AVX2", 1, ENGINE_ISA_AVX2, 1, 1},
    {"one size, AVX-512", 1, ENGINE_ISA_AVX512, 1, 1},
    {"five sizes, two threads", 5, ENGINE_ISA_BEST, 2, 1},
    {"five sizes, window 1", 5, ENGINE_ISA_BEST, 1, 1},
    {"five sizes, window 4", 5, ENGINE_ISA_BEST, 1, 4},
    {"five sizes, window 16", 5, ENGINE_ISA_BEST, 1, 16},
};

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double time_path(const struct path *path, const uint64_t *pages, size_t count)
{
    struct engine_config config = engine_default_config();
    struct histograms histograms = {0};
    struct error err;
    double start = now();

    config.memory_bytes = 0;
    config.level_count = path->levels;
    config.isa = path->isa;
    config.threads = path->threads;
    config.window = path->window;

    struct engine *engine = engine_new(&config, &err);

    if (!engine || engine_submit_pages(engine, pages, count, &err)) {
        log_notice("%s", err.text);
        exit(1);
    }
    engine_snapshot(engine, &histograms);
    histograms_free(&histograms);
    engine_free(engine);
    return now() - start;
}

int main(int argc, char **argv)
{
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    double best[ARRAY_LENGTH(paths)] = {0};
    struct stat about;

    if (!file || fstat(fileno(file), &about) != 0) {
        fputs("usage: paths TRACE.u64\n", stderr);
        return 2;
    }

    uint64_t *pages = xcalloc((size_t)about.st_size / sizeof(*pages), sizeof(*pages));
    size_t count = fread(pages, sizeof(*pages), (size_t)about.st_size / sizeof(*pages), file);

    for (size_t run = 0; run < ROUNDS * ARRAY_LENGTH(paths); run++) {
        size_t i = run % ARRAY_LENGTH(paths);
        double seconds =
            engine_isa_available(paths[i].isa) ? time_path(&paths[i], pages, count) : 0;

        best[i] = best[i] == 0 || seconds < best[i] ? seconds : best[i];
    }
    for (size_t i = 0; i < ARRAY_LENGTH(paths); i++)
        if (best[i] > 0)
            printf("  %-26s%6.1f ns a reference\n", paths[i].name, best[i] * 1e9 / (double)count);
    free(pages);
    return fclose(file) != 0;
}
