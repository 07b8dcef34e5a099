/* The output of `check`. */
#pragma once

#include <stdio.h>

#include "capture/survey.h"

void survey_write_text(FILE *out, const struct survey *survey);
void survey_write_json(FILE *out, const struct survey *survey);
