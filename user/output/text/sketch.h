/* A small miss curve for the terminal, with the plan's sizes marked on its axis. */
#pragma once

#include "output/text/advice_text.h"

/* Takes `rows` lines, and two for the axis. */
void sketch_write(FILE *out, const struct advice *advice, const struct text_style *style, int rows);
