/* The shell commands that set up a cache tier. They are printed, and never run. */
#pragma once

#include "model/model.h"

struct setup {
    size_t count;
    char commands[6][1800]; /* one line each, with every name quoted for the shell */
    const char *caution;    /* a sentence to read first, or NULL */
};

/* There is no command for a tier that the plan does not buy, or that names no software. */
void setup_commands(struct setup *setup, const struct model *model, const struct plan *plan,
                    size_t tier);
