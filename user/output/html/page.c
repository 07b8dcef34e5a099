#include "output/html/page.h"

#include "output/html/assets.h"
#include "output/html/chart_data.h"
#include "output/html/markup.h"
#include "output/html/pool_summary.h"
#include "output/html/summary.h"
#include "output/html/traffic_chart.h"
#include "output/text/advice_parts.h"

static void write_head(FILE *out, const struct profile *profile)
{
    const char *separator = *profile->host && *profile->targets ? ": " : "";

    markup(out,
           "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n"
           "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
           "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; "
           "style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
           "<link rel='icon' href='data:,'>\n<title>Cache advice for {}{}{}</title>\n",
           profile->host, separator, profile->targets);
    fprintf(out, "<style>\n%s</style>\n</head>\n<body>\n", html_style);
    markup(out, "<header><b>tierwise</b> <span id='subject'>{}{}{}</span></header>\n<main>\n",
           profile->host, separator, profile->targets);
}

static void write_curves(FILE *out, const struct advice *advice)
{
    const struct forecast *forecast = &advice->forecast;

    fputs("<section id='curves' class='drawn'><h2>What a cache of each size would miss</h2>\n"
          "<p>The share of reads that an LRU cache misses, for each block size",
          out);
    if (forecast->active)
        markup(out,
               ", over {}. A curve is solid for sizes that the watch measured, and dotted where "
               "it is a forecast beyond them. The band is the range of the first curve.",
               format_horizon(forecast->seconds, forecast->multiple).text);
    else
        markup(out, ". A curve ends flat at the first touches, which no cache can serve. {}",
               profile_sampling_rate(advice->profile) < 1
                   ? "The bands are 95% sampling intervals."
                   : "The counts are exact, so there are no error bands.");
    fputs(" Dashed upright lines mark how much the advised caches hold.</p>\n<figure></figure>\n"
          "<label class='option'><input type='checkbox' id='logarithmic'> Logarithmic scale"
          "</label></section>\n",
          out);
}

static void write_split(FILE *out, const struct advice *advice)
{
    const struct tier *tiers = advice->model.tiers;
    size_t caches = advice->model.cache_count;

    markup(
        out,
        "<section id='split' class='drawn'><h2>Other ways to spend {}</h2>\n"
        "<p>The mean read time when each amount goes to {}{}.",
        format_money(advice->answer.budget, advice->config->currency).text, tiers[0].name,
        caches > 2
            ? ", and the rest to the other tiers, either in the advised proportions or all to one"
        : caches == 2 ? ", and the rest to the other tier"
                      : "");
    if (advice->psi > 0)
        markup(out,
               " Ψ is <b id='psi'>{}</b>: one more byte of {} is worth its price only while it "
               "catches that many times the reads that one more byte of {} would.",
               format_psi(advice->psi).text, tiers[0].name, tiers[1].name);
    fputs("</p>\n<figure></figure></section>\n", out);
}

static void write_budgets(FILE *out, const struct advice *advice)
{
    fputs("<section id='budgets' class='drawn'><h2>With more money, or less</h2>\n<p>", out);
    for (size_t i = advice->model.cache_count; i-- > 0;) {
        double crossover = advice->crossovers[i];

        markup(out,
               crossover < 0 ? "No budget buys {}. " : "It pays to buy {} from a budget of {}. ",
               advice->model.tiers[i].name, format_money(crossover, advice->config->currency).text);
    }
    fputs("</p>\n<div class='slider'><label for='slider'>Budget <output id='chosen'></output>"
          "</label>\n<input type='range' id='slider' min='0' step='1'>"
          "<button type='button' id='reset'>Reset</button></div>\n"
          "<dl class='figures' id='outcome' aria-live='polite'></dl>\n"
          "<figure id='sizes'></figure>\n<figure id='times'></figure></section>\n",
          out);
}

void html_write(FILE *out, const struct advice *advice)
{
    json_t *data = html_data(advice);

    write_head(out, advice->profile);
    html_write_advice(out, advice);
    fputs("<noscript><p>The charts need JavaScript.</p></noscript>\n", out);
    html_write_traffic(out, advice);
    if (profile_references(advice->profile, CLASSES_READS) && !advice_is_light(advice))
        write_curves(out, advice);
    if (advice->answer.status != ANSWER_TOO_LITTLE) {
        if (advice->answer.budget > 0)
            write_split(out, advice);
        write_budgets(out, advice);
        html_write_setup(out, advice);
    }
    html_write_basis(out, advice);
    fputs("</main>\n<footer>tierwise " TIERWISE_VERSION ". Times come from a model of the caches, "
          "applied to the measured workload.</footer>\n",
          out);
    markup_json(out, "data", data);
    fprintf(out, "<script>\n%s\n%s</script>\n</body>\n</html>\n", html_chart_script,
            html_report_script);
    json_decref(data);
}
