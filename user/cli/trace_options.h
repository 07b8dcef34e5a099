/* The options of every command that reads traces. */
#pragma once

#include "cli/command.h"
#include "trace/trace.h"

/* Its values are a struct trace_options. */
extern const struct option_spec trace_option_specs[];

/* Shows progress if standard error is a terminal, and reads ahead if there is a second CPU. */
struct trace_options trace_default_options(void);
