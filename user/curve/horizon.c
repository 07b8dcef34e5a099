#include "curve/horizon.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "base/units.h"

#define LEAST_SECONDS 1
#define MOST_SECONDS (100 * YEAR)
#define LEAST_MULTIPLE 0.001
#define MOST_MULTIPLE 1e8

static int parse_multiple(const char *text, double *multiple, struct error *err)
{
    char number[VALUE_SIZE];

    snprintf(number, sizeof(number), "%.*s", (int)strlen(text) - 1, text);
    return parse_number(number, multiple, err);
}

int horizon_parse(const char *text, struct horizon *horizon, struct error *err)
{
    bool multiple = *text && strchr("xX", text[strlen(text) - 1]);

    *horizon = (struct horizon){multiple ? HORIZON_MULTIPLE : HORIZON_TIME, 0};
    if (strcasecmp(text, "observed") == 0) {
        horizon->kind = HORIZON_OBSERVED;
        return 0;
    }
    if ((multiple ? parse_multiple : parse_duration)(text, &horizon->value, err))
        return error_set(err,
                         "\"%s\" is not a horizon; write a time like 3y or 90d, a multiple of what "
                         "was watched like 8x, or observed",
                         text);
    if (horizon->value < (multiple ? LEAST_MULTIPLE : LEAST_SECONDS))
        return error_set(err,
                         "\"%s\" is too short for a horizon; give the time that the hardware will "
                         "serve, such as 3y",
                         text);
    if (horizon->value > (multiple ? MOST_MULTIPLE : MOST_SECONDS))
        return error_set(err, "\"%s\" is too long for a horizon; the limit is %s", text,
                         multiple ? "100000000x" : "100y");
    return 0;
}

struct horizon horizon_resolve(struct horizon horizon, double watched_seconds)
{
    if (horizon.kind == HORIZON_DEFAULT && watched_seconds >= LEAST_WATCH_SECONDS)
        return (struct horizon){HORIZON_TIME, DEFAULT_HORIZON_SECONDS};
    if (horizon.kind == HORIZON_DEFAULT)
        return (struct horizon){HORIZON_OBSERVED, 0};
    if (horizon.kind == HORIZON_MULTIPLE && watched_seconds > 0)
        return (struct horizon){HORIZON_TIME, horizon.value * watched_seconds};
    return horizon;
}
