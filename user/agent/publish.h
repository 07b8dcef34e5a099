/* Takes a snapshot, and writes the reports and files that are due. */
#pragma once

#include "agent/session.h"

enum task {
    TASK_REPORT = 1,
    TASK_SAVE = 2, /* the state, the profiles and the metrics */
    TASK_HISTORY = 4,
    TASK_FINAL = 8,
};

/*
 * With no task it only keeps the marks up to date. A file that cannot be written is no reason to
 * stop measuring: that gets one warning, and one notice when it works again. With TASK_FINAL it is
 * left in session->failures for the caller to report.
 */
int publish(struct session *session, unsigned tasks, struct error *err);
