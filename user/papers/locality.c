#include "papers/locality.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/units.h"

const struct locality_form locality_forms[LOCALITY_MODEL_COUNT] = {
    {"exponential", "exp(-alpha x)", 1, {"alpha"}, {"per byte"}},
    {"polynomial", "(1 + x/beta)^(1 - alpha)", 2, {"alpha", "beta"}, {"", "bytes"}},
    {"power", "K x^-alpha", 2, {"alpha", "K"}, {"", "bytes^alpha"}},
    {"macdonald-sigworth",
     "1 / (I1 b^i (x/b)^(S1 b^s))",
     4,
     {"I1", "i", "S1", "s"},
     {"bytes^-i", "", "bytes^-s", ""}},
};

int locality_model_parse(const char *name, enum locality_model *model, struct error *err)
{
    for (*model = 0; *model < LOCALITY_MODEL_COUNT; ++*model)
        if (strcasecmp(name, locality_forms[*model].name) == 0)
            return 0;
    return error_set(err,
                     "\"%s\" is not a model; choose exponential, polynomial, power or "
                     "macdonald-sigworth",
                     name);
}

static int parse_value(const char *name, const char *text, double *value, struct error *err)
{
    bool negative = *text == '-';
    uint64_t bytes;

    if (parse_number(text + negative, value, err) == 0) {
        *value = negative ? -*value : *value;
        return 0;
    }
    if (strcmp(name, "beta") != 0)
        return error_set(err, "%s: \"%s\" is not a number", name, text);
    if (parse_size(text, &bytes, err))
        return error_context(err, "%s", name);
    *value = (double)bytes;
    return 0;
}

static int parse_assignment(struct locality *locality, char *text, struct error *err)
{
    const struct locality_form *form = &locality_forms[locality->model];
    const char *name = strsep(&text, "=");

    if (!text)
        return error_set(err, "\"%s\" is not NAME=VALUE", name);
    if (strcasecmp(name, "floor") == 0)
        return parse_value("floor", text, &locality->floor, err);
    for (size_t i = 0; i < form->parameter_count; i++)
        if (strcasecmp(name, form->parameters[i]) == 0)
            return parse_value(form->parameters[i], text, &locality->values[i], err);
    return error_set(err, "the %s model, M = %s, has no parameter \"%s\"", form->name,
                     form->formula, name);
}

static int check(const struct locality *locality, struct error *err)
{
    const struct locality_form *form = &locality_forms[locality->model];

    for (size_t i = 0; i < form->parameter_count; i++) {
        double value = locality->values[i];
        bool block_exponent = locality->model == LOCALITY_MACDONALD && i % 2 == 1;
        int least = locality->model == LOCALITY_POLYNOMIAL && i == 0;

        if (isnan(value))
            return error_set(err, "the %s model also needs %s", form->name, form->parameters[i]);
        if (block_exponent && fabs(value) > 8)
            return error_set(err, "%s must lie between -8 and 8", form->parameters[i]);
        if (!block_exponent && value <= least)
            return error_set(err, "%s must be above %d", form->parameters[i], least);
    }
    if (locality->floor < 0 || locality->floor >= 1)
        return error_set(err, "floor must be at least 0 and below 1");
    return 0;
}

int locality_parse(struct locality *locality, enum locality_model model, const char *text,
                   struct error *err)
{
    char *copy = xstrdup(text), *rest = NULL;
    int status = 0;

    *locality = (struct locality){.model = model};
    for (size_t i = 0; i < locality_forms[model].parameter_count; i++)
        locality->values[i] = NAN;
    for (char *item = strtok_r(copy, ",", &rest); item && !status;
         item = strtok_r(NULL, ",", &rest))
        status = parse_assignment(locality, item + strspn(item, " "), err);
    free(copy);
    return status ? -1 : check(locality, err);
}

static double log_formula(const struct locality *at, double x, double block)
{
    switch (at->model) {
    case LOCALITY_EXPONENTIAL:
        return -at->alpha * x;
    case LOCALITY_POLYNOMIAL:
        return (1 - at->alpha) * log1p(x / at->beta);
    case LOCALITY_POWER:
        return log(at->K) - at->alpha * log(x);
    default:
        return -log(at->I1) - at->i * log(block) - at->S1 * pow(block, at->s) * log(x / block);
    }
}

double locality_miss_ratio(const struct locality *locality, double capacity_bytes,
                           double block_size)
{
    if (capacity_bytes <= 0)
        return 1;
    return locality->floor +
           (1 - locality->floor) * exp(fmin(0, log_formula(locality, capacity_bytes, block_size)));
}
