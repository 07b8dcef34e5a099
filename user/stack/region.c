#include "stack/region.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE_BYTES ((size_t)2 << 20)
/* Smaller regions get no huge pages: rounding up to one would exceed the target of 32 bytes a
 * block. */
#define LEAST_HUGE_REGION_BYTES ((size_t)12 << 20)
#define SMALL_PIECE_BYTES ((size_t)256 << 10)

size_t region_piece_bytes(size_t size)
{
    return size >= LEAST_HUGE_REGION_BYTES ? HUGE_PAGE_BYTES : SMALL_PIECE_BYTES;
}

/* The same on every machine, so that the sampling rate does not depend on the page size. */
size_t region_bytes(size_t size)
{
    return (size + 4095) & ~(size_t)4095;
}

void *region_new(size_t size)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t slack = size >= LEAST_HUGE_REGION_BYTES ? HUGE_PAGE_BYTES : 0;

    size = (size + page - 1) / page * page;

    char *start =
        mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (start == MAP_FAILED)
        return NULL;
    if (!slack)
        return start;

    size_t head = -(uintptr_t)start % HUGE_PAGE_BYTES;

    region_free(start, head);
    region_free(start + head + size, slack - head);
    madvise(start + head, size, MADV_HUGEPAGE); /* only a hint */
    return start + head;
}

void region_free(void *region, size_t size)
{
    if (region && size)
        munmap(region, size);
}
