/* How far sampling may have moved a plan's time. */
#pragma once

#include "model/model.h"

/* Half the 95% interval of mean_access_seconds, or NAN. The model was made from `curves`. */
double sampling_error_seconds(const struct model *model, const struct curve_source *curves,
                              const struct plan *plan);
