/* The output of `check`. */
#pragma once

#include <stdio.h>

#include "capture/check/survey.h"

void survey_write_text(FILE *out, const struct survey *survey);
