#include "base/alloc.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static void *checked(void *memory)
{
    if (!memory) {
        log_notice("out of memory");
        exit(1);
    }
    return memory;
}

void *xcalloc(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
    return checked(reallocarray(old, count ? count : 1, size));
}

char *xstrdup(const char *text)
{
    return checked(strdup(text));
}
