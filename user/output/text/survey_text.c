#include "output/text/survey_text.h"

#include <inttypes.h>
#include <string.h>
#include <sys/utsname.h>

#include "base/alloc.h"
#include "base/printable.h"

#define NAME_BYTES 4096

static const struct {
    const char *label;
    const char *seen, *partly, *unseen;
} kinds[PROBE_KINDS] = {
    [PROBE_READS] = {"reads", "seen", NULL, NULL},
    [PROBE_WRITES] = {"writes", "seen", "seen, but not rewrites of dirty pages", "not seen"},
    [PROBE_DIRECT] = {"O_DIRECT", "seen", NULL, "not seen"},
    [PROBE_MMAP] = {"mmap", NULL, "faults are seen, later touches are not", "not seen"},
    [PROBE_DELETES] = {"deletes", "seen", NULL, "not seen, so deleted data still counts as cached"},
    [PROBE_DEVICE] = {"device", "timed", NULL, "not timed; give its latency in the configuration"},
};

static const char *const never_seen[UNSEEN_COUNT] = {
    [UNSEEN_MMAP_RETOUCHES] = "touches of pages that are already mapped",
    [UNSEEN_METADATA] =
        "metadata: directories, inodes and journals (its bytes on disk are counted)",
    [UNSEEN_TMPFS] = "tmpfs and shared memory, which no disk backs",
    [UNSEEN_ZVOLS] = "ZFS's zvols, scrubs and sends, which pass through no file",
};

static void write_sight(FILE *out, const struct probe *probe, enum probe_kind kind)
{
    bool needs_writing = kind == PROBE_WRITES || kind == PROBE_DELETES || !probe->pages_read;
    const char *texts[] = {
        [SIGHT_UNTESTED] = "not tried",      [SIGHT_SEEN] = kinds[kind].seen,
        [SIGHT_PARTLY] = kinds[kind].partly, [SIGHT_UNSEEN] = kinds[kind].unseen,
        [SIGHT_FAILED] = "FAILED",
    };

    fprintf(out, "  %-10s%s", kinds[kind].label, texts[probe->sights[kind]]);
    if (kind == PROBE_READS && probe->pages_read)
        fprintf(out, ": read %" PRIu64 " pages, and the hooks reported %" PRIu64, probe->pages_read,
                probe->pages_reported);
    else if (probe->sights[kind] == SIGHT_UNTESTED && probe->write_errno && needs_writing)
        fprintf(out, ": %scannot write (%s)", probe->pages_read ? "" : "found no file, and ",
                strerror(probe->write_errno));
    else if (probe->sights[kind] == SIGHT_FAILED)
        fputs(": a hook is attached, but did not report what happened", out);
    fputc('\n', out);
}

static void write_entry(FILE *out, const struct survey_entry *entry)
{
    char text[NAME_BYTES];

    fputs(copy_printable(text, sizeof(text), entry->point), out);
    fprintf(out, " (%s)\n", copy_printable(text, sizeof(text), entry->type));
    if (entry->coverage != COVERAGE_PROBED) {
        fprintf(out, "  %s%s\n", entry->coverage == COVERAGE_NONE ? "not seen: " : "",
                copy_printable(text, sizeof(text), entry->reason));
        return;
    }
    for (enum probe_kind kind = 0; kind < PROBE_KINDS; kind++)
        write_sight(out, &entry->probe, kind);
}

void survey_write_text(FILE *out, const struct survey *survey)
{
    struct utsname system;

    if (survey->read_hook && uname(&system) == 0)
        fprintf(out, "Linux %s; reads come from the %s.\n\n", system.release, survey->read_hook);
    for (enum coverage coverage = COVERAGE_PROBED; coverage <= COVERAGE_NONE; coverage++)
        for (size_t i = 0; i < survey->count; i++)
            if (survey->entries[i].coverage == coverage)
                write_entry(out, &survey->entries[i]);
    fputs("\nNever seen, on any file system:\n", out);
    for (size_t i = 0; i < ARRAY_LENGTH(never_seen); i++)
        fprintf(out, "  %s\n", never_seen[i]);
}
