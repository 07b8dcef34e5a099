/*
 * Where reports are printed. A reader that stalls, such as a pager, must not hold up saves and
 * signals, so text waits here until the descriptor takes it.
 */
#pragma once

#include <stddef.h>

#include "base/error.h"

struct console {
    int fd;
    int failure; /* the errno value that closed it, or 0 */
    char *pending;
    size_t length;
    bool skipping;
};

/* Fills closed standard descriptors, so that no file that is opened later is taken for one. */
void console_reserve_descriptors(void);

/* While much text is waiting, a report is left out unless it is `essential`. */
void console_print(struct console *console, const char *text, bool essential);
/* Writes what the descriptor takes, waiting up to `patience_ms` each time that it is full. */
void console_flush(struct console *console, int patience_ms);
/* Fails if anything could not be written. */
int console_check(const struct console *console, struct error *err);
void console_free(struct console *console);
