/* Searches in one variable. */
#pragma once

typedef double search_function(double x, void *context);

/* For a rising function: the largest x in the range at which it is not above 0, or `low`. */
double search_root(search_function *function, void *context, double low, double high);

/* Scans `steps` equal steps for the least value, and refines it by golden section. */
double search_minimum(search_function *function, void *context, double low, double high,
                      unsigned steps);
