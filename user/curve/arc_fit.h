/* Which LRU curve of a zpool's references has the shape of its ARC, and at what scale. */
#pragma once

#include <stddef.h>

struct forecast;

/* A zeroed struct has not been found. */
struct arc_fit {
    size_t level;
    double touched_bytes; /* the footprint there */
    /* The bytes of LRU's blocks for each byte of records: in what was touched, and in the rest. */
    double expansion, stored_expansion;
};

/* For a forecast of whose profile arc_is_sized(). Its `arc_fit` is used if that is set. */
struct arc_fit arc_fit_of(const struct forecast *forecast);
/* The capacity of the LRU cache that holds as much as these bytes of records, and the reverse. */
double arc_fit_capacity(const struct arc_fit *fit, double record_bytes);
double arc_fit_record_bytes(const struct arc_fit *fit, double capacity_bytes);
