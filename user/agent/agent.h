/*
 * The live agent: attaches, drops its privileges, then reports and saves until it is told to end.
 * docs/reference/run.md describes it from outside.
 */
#pragma once

#include "agent/settings.h"

/*
 * Returns the exit status, or -1. It changes the process for good (signals, capabilities), so the
 * caller should then exit.
 */
int agent_run(struct settings_source source, struct error *err);
