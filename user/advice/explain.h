/* The parts of advise(), of which fleets share some. Private to user/model/. */
#pragma once

#include "advice/advice.h"

bool too_little_seen(const struct model *model);
/* The plan that buys nothing. */
void plan_owned(const struct model *model, struct plan *plan);
void note_format(struct note *note, const char *code, bool warning, const char *format, ...)
    PRINTF_LIKE(4, 5);

void find_crossovers(struct advice *advice);
void build_ladder(struct advice *advice);
void find_near_best(struct advice *advice);
void try_other_prices(struct advice *advice);

void estimate_error(struct advice *advice);
void run_self_check(struct advice *advice);
void write_notes(struct advice *advice);
