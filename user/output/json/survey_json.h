/* What `check --json` prints; see docs/reference/json.md. */
#pragma once

#include <stdio.h>

#include "capture/check/survey.h"

void survey_write_json(FILE *out, const struct survey *survey);
