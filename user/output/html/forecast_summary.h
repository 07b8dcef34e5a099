/* The parts of the page that say what to order, what changes for the disks, and how sure that is.
 */
#pragma once

#include <stdio.h>

#include "advice/advice.h"

/* What comes before the advice: that the disks are nearly idle. */
void html_write_idleness(FILE *out, const struct advice *advice);
/* What comes straight after the headline: the parts, and how much longer to watch. */
void html_write_order(FILE *out, const struct advice *advice);
/* The disks today and after, the forecast, and its score. */
void html_write_effect(FILE *out, const struct advice *advice);
