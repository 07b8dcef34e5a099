#include "output/metrics/exposition.h"

#include <inttypes.h>

#include "base/printable.h"

struct number_text label_number(uint64_t value)
{
    struct number_text out;

    snprintf(out.text, sizeof(out.text), "%" PRIu64, value);
    return out;
}

void metric_begin(struct metric_writer *writer, const char *type, const char *name,
                  const char *help)
{
    *writer = (struct metric_writer){writer->out, writer->metrics, name, type, help, false};
}

static void write_label_value(FILE *out, const char *value)
{
    char text[1024];

    for (const char *at = copy_printable(text, sizeof(text), value); *at; at++) {
        if (*at == '"' || *at == '\\')
            fputc('\\', out);
        fputc(*at, out);
    }
}

void metric_sample(struct metric_writer *writer, const struct metric_label *labels, double value)
{
    FILE *out = writer->out;

    if (isnan(value))
        return;
    if (!writer->introduced)
        fprintf(out, "# HELP tierwise_%s %s\n# TYPE tierwise_%s %s\n", writer->name, writer->help,
                writer->name, writer->type);
    writer->introduced = true;
    fprintf(out, "tierwise_%s", writer->name);
    for (const struct metric_label *label = labels; label->name; label++) {
        fprintf(out, "%c%s=\"", label == labels ? '{' : ',', label->name);
        write_label_value(out, label->value);
        fputs(label[1].name ? "\"" : "\"}", out);
    }
    if (isinf(value))
        fputs(" +Inf\n", out);
    else
        fprintf(out, value == floor(value) && value < 1e20 ? " %.0f\n" : " %.13g\n", value);
}

void metric_single(struct metric_writer *writer, const char *type, const char *name,
                   const char *help, double value)
{
    metric_begin(writer, type, name, help);
    metric_sample(writer, NO_LABELS, value);
}
