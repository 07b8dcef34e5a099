/* The papers' formulas for the miss ratio M of a cache of x bytes. Every size is in bytes. */
#pragma once

#include <stddef.h>

#include "base/error.h"

#define LOCALITY_MAX_PARAMETERS 4

enum locality_model {
    LOCALITY_EXPONENTIAL, /* exp(-alpha x)                                    Jacob 1994 */
    LOCALITY_POLYNOMIAL,  /* (1 + x / beta)^(1 - alpha)                       Jacob et al. 1996 */
    LOCALITY_POWER,       /* K x^-alpha                                       Chanson and Sinha */
    LOCALITY_MACDONALD,   /* 1 / (I1 b^i (x / b)^(S1 b^s)) in blocks of b     MacDonald, Sigworth */
    LOCALITY_MODEL_COUNT,
};

struct locality {
    enum locality_model model;
    union {
        double values[LOCALITY_MAX_PARAMETERS]; /* in the order of locality_form's parameters */
        struct {
            double alpha;
            union {
                double beta; /* polynomial */
                double K;    /* power */
            };
        };
        struct {
            double I1, i, S1, s;
        };
    };
    /* The share of references that no cache catches: M = floor + (1 - floor) min(1, formula). */
    double floor;
};

struct locality_form {
    const char *name;
    const char *formula;
    size_t parameter_count;
    const char *parameters[LOCALITY_MAX_PARAMETERS];
    const char *units[LOCALITY_MAX_PARAMETERS]; /* empty for a pure number */
};

extern const struct locality_form locality_forms[LOCALITY_MODEL_COUNT];

int locality_model_parse(const char *name, enum locality_model *model, struct error *err);
/* Reads "alpha=1.5,beta=2G", with an optional floor, and checks that the curve falls. */
int locality_parse(struct locality *locality, enum locality_model model, const char *text,
                   struct error *err);

/* Only MacDonald and Sigworth's model reads the block size. */
double locality_miss_ratio(const struct locality *locality, double capacity_bytes,
                           double block_size);
