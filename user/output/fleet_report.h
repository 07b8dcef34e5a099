/* The advice for a fleet, as text and as JSON. */
#pragma once

#include <jansson.h>

#include "model/fleet.h"
#include "output/advice_text.h"

/* As many servers as fit the screen, or all with style->details. */
void fleet_write_text(FILE *out, const struct fleet *fleet, const struct config *config,
                      const struct text_style *style);
json_t *fleet_to_json(const struct fleet *fleet, const struct config *config);
