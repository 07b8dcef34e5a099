/* The advice for a fleet, as text. */
#pragma once

#include "advice/fleet.h"
#include "output/text/advice_text.h"

/* As many servers as fit the screen, or all with style->details. */
void fleet_write_text(FILE *out, const struct fleet *fleet, const struct config *config,
                      const struct text_style *style);
