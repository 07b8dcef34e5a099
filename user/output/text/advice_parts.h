/* The sections of the report for one server. Private to user/output/. */
#pragma once

#include "base/money.h"
#include "output/text/advice_text.h"

struct report {
    FILE *out;
    const struct advice *advice;
    const struct text_style *style;
};

void write_purchase(const struct report *report);
void write_speed(const struct report *report);
/* With one pool there is no table. `most_rows` is at least 2. */
void write_pools(const struct report *report, size_t most_rows);
void write_caches(const struct report *report, size_t most);
void write_setup(const struct report *report, bool commands);

/* The tables that only --details shows. */
void write_details(const struct report *report);

/* Wording that the HTML report shares. Each is empty where there is nothing to say. */
struct prose describe_margins(const struct advice *advice);
/* Ends "today's page cache does as well as this plan". */
const char *keep_today_proviso(const struct advice *advice);

static inline struct short_text report_money(const struct report *report, double amount)
{
    return format_money(amount, report->advice->config->currency);
}

/* What is left of a budget, or 0 if that is under 3% of it or under the smallest coin.
 */
static inline double notable_rest(double budget, double cost)
{
    double rest = budget - cost;

    return rest > BIN_WIDTH_SHARE * budget && rest >= SMALLEST_COIN ? rest : 0;
}

static inline const char *psi_symbol(const struct text_style *style)
{
    return style->unicode ? "Ψ" : "Psi";
}
