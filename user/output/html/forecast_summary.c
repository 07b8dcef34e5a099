#include "output/html/forecast_summary.h"

#include "output/forecast_wording.h"
#include "output/html/markup.h"

static void write_paragraph(FILE *out, const char *id, const char *label, struct prose prose)
{
    if (*prose.text)
        markup(out, "<p id='{}'><b>{}.</b> {}</p>\n", id, label, prose.text);
}

void html_write_idleness(FILE *out, const struct advice *advice)
{
    write_paragraph(out, "idle", "Idle", describe_idleness(advice));
}

void html_write_order(FILE *out, const struct advice *advice)
{
    write_paragraph(out, "parts", "Parts", describe_parts(advice));
    write_paragraph(out, "later", "Later", describe_wait(advice));
}

static void write_disks(FILE *out, const struct advice *advice)
{
    markup(out,
           "<div class='scroll'><table id='disks'><thead><tr><th>The disks<th>{}<th>After<tbody>\n",
           advice->today.known ? "Today" : "With no cache");
    for (size_t i = 0; i < EFFECT_ROWS; i++) {
        struct effect_row row = effect_row(&advice->effect, i);

        markup(out, "<tr><th>{} <span>{}</span><td>{}<td>{}\n", row.name, row.unit, row.today.text,
               row.after.text);
    }
    fputs("</table></div>\n", out);
}

void html_write_effect(FILE *out, const struct advice *advice)
{
    if (advice->effect.known)
        write_disks(out, advice);
    write_paragraph(out, "wear", "Wear", describe_wear(advice));
    write_paragraph(out, "forecast", "Forecast", describe_forecast(advice));
    write_paragraph(out, "score", "Score", describe_score(advice));
}
