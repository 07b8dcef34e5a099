/*
 * The report as one HTML file that needs no other file and no network. The advice is plain markup.
 * The scripts in html/ draw the charts from numbers that the model worked out here.
 */
#pragma once

#include <stdio.h>

#include "advice/advice.h"

void html_write(FILE *out, const struct advice *advice);
