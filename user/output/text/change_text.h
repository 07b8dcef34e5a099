/* What `diff` prints. */
#pragma once

#include <stdio.h>

#include "advice/change.h"

void change_write_text(FILE *out, const struct change *change);
