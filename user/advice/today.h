/* What the server has now. */
#pragma once

#include "model/model.h"
#include "profile/profile.h"

struct today {
    bool known; /* otherwise the plan has no cache at all */
    struct plan plan;
};

struct today today_evaluate(const struct model *model, const struct observed *machine);
/* The plan that buys nothing. Unlike today's, it leaves out RAM that is not said to be owned. */
void plan_owned(const struct model *model, struct plan *plan);
/* The sizes of the configuration's what-if. Whatever it does not name is as today. */
struct sizing sizes_asked(const struct model *model, const struct config *config,
                          const struct profile *profile, const struct today *today);
/* What the machine's RAM costs at the first tier's price. */
double default_budget(const struct observed *machine, const struct config *config);
