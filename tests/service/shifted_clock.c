/*
 * Preloaded into one process, to move its clocks and not the machine's. The file that
 * SHIFTED_CLOCK names holds two 64-bit counts of seconds, which may change at any time: how far
 * the date was set, and how much time has passed in an instant.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static const volatile int64_t *shifts;

__attribute__((constructor)) static void map_shifts(void)
{
    const char *path = getenv("SHIFTED_CLOCK");
    int fd = path ? open(path, O_RDONLY) : -1;

    shifts = mmap(NULL, 2 * sizeof(*shifts), PROT_READ, MAP_SHARED, fd, 0);
    if (shifts == MAP_FAILED)
        abort();
    close(fd);
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int status = (int)syscall(SYS_clock_gettime, clock, now);

    if (shifts && clock == CLOCK_REALTIME)
        now->tv_sec += shifts[0];
    if (shifts && (clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC || clock == CLOCK_BOOTTIME))
        now->tv_sec += shifts[1];
    return status;
}
