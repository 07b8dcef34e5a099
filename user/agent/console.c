#include "agent/console.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"

#define MAX_PENDING_BYTES 65536

void console_reserve_descriptors(void)
{
    /* Read-only, so that writing to it still fails. A command finds it closed, as it was. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY | O_CLOEXEC) < 0)
            return;
}

void console_print(struct console *console, const char *text, bool essential)
{
    size_t length = strlen(text);
    bool skip = console->length > MAX_PENDING_BYTES && !essential;

    if (skip && !console->skipping)
        log_warning("nothing is reading standard output; reports are left out until it is read");
    console->skipping = skip;
    if (skip || console->failure)
        return;
    console->pending = xreallocarray(console->pending, console->length + length + 1, 1);
    memcpy(console->pending + console->length, text, length + 1);
    console->length += length;
    console_flush(console, 0);
}

void console_flush(struct console *console, int patience_ms)
{
    struct pollfd ready = {.fd = console->fd, .events = POLLOUT};

    while (console->length && poll(&ready, 1, patience_ms) > 0) {
        /* A pipe that polls as writable takes this much without blocking. */
        size_t size = console->length < PIPE_BUF ? console->length : PIPE_BUF;
        ssize_t written = write(console->fd, console->pending, size);

        if (written >= 0) {
            console->length -= (size_t)written;
            memmove(console->pending, console->pending + written, console->length);
        } else if (errno == EAGAIN || errno == EINTR) {
            return;
        } else {
            console->failure = errno;
            console->length = 0;
        }
    }
}

int console_check(const struct console *console, struct error *err)
{
    if (console->failure == EPIPE || console->failure == EBADF)
        return error_set(err, "standard output is closed, so reports cannot be printed");
    if (console->failure)
        return error_errno(err, console->failure, "cannot print reports to standard output");
    if (console->length)
        return error_set(err, "nothing read standard output, so the last report is incomplete");
    return 0;
}

void console_free(struct console *console)
{
    free(console->pending);
    *console = (struct console){0};
}
