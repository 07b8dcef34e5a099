#include "output/text/arc_simulation_text.h"

#include "base/units.h"
#include "output/text/layout.h"

static struct short_text tallied(const struct arc_simulation_result *result, enum arc_tally which)
{
    return format_size((double)result->tally[which]);
}

void arc_simulation_write_text(FILE *out, const struct arc_simulation_result *result)
{
    const struct text_style style = text_style_for(out);
    double read_bytes = (double)result->reads * PAGE_BYTES;
    struct prose disks = {""}, l2 = {""};

    report_paragraph(out, &style, "Asked", "%s of reads and %s of writes%s, through an ARC of %s.",
                     format_size(read_bytes).text,
                     format_size((double)(result->references - result->reads) * PAGE_BYTES).text,
                     result->cut_short ? " (cut short by --limit)" : "",
                     format_size((double)result->config.arc_bytes).text);
    if (result->config.l2_bytes) {
        prose_add(&l2, "%s served %s, and was fed %s. ",
                  format_size((double)result->config.l2_bytes).text,
                  tallied(result, ARC_L2_BYTES).text, tallied(result, ARC_FED_BYTES).text);
        if (result->warm_seconds > 0)
            prose_add(&l2, "It was full after %s.", format_duration(result->warm_seconds).text);
        else
            prose_add(&l2, "It never filled.");
        report_paragraph(out, &style, "L2ARC", "%s Its headers take %s of the ARC.", l2.text,
                         format_size((double)result->header_bytes).text);
    }
    prose_add(&disks, "%s read, with %s seeks", tallied(result, ARC_DISK_BYTES).text,
              format_count((double)result->tally[ARC_DISK_SEEKS]).text);
    if (result->reads)
        prose_add(&disks, ": %.3f bytes for each that programs read",
                  (double)result->tally[ARC_DISK_BYTES] / read_bytes);
    report_paragraph(out, &style, "Disks",
                     "%s. Metadata and prefetches that go unused are left out.", disks.text);
}
