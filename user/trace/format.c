#include "trace/format.h"

#include <stdio.h>

#include "input/byte_source.h"

/* A text file has no NUL this near its start. */
#define TEXT_HEAD_BYTES 256
#define TAR_MAGIC_OFFSET 257

const struct trace_format *const trace_formats[] = {
    &format_recording,    &format_blktrace,
    &format_vscsi,        &format_oracle,
    &format_u64,          &format_fio,
    &format_blkparse,     &format_ftrace,
    &format_biosnoop,     &format_iosnoop,
    &format_fsslower,     &format_xperf,
    &format_msr,          &format_systor,
    &format_tencent,      &format_alibaba,
    &format_cloudphysics, &format_spc,
    &format_fiu,          &format_disksim,
    &format_thesios,      &format_tectonic,
    &format_arc,          &format_ids,
    &format_csv,          NULL,
};

/* The formats that fit a file. */
struct candidates {
    size_t count;
    const struct trace_format *last;
    char names[256];
};

static void add_candidate(struct candidates *list, const struct trace_format *format)
{
    size_t used = strlen(list->names);

    snprintf(list->names + used, sizeof(list->names) - used, "%s%s", used ? ", " : "",
             format->name);
    list->last = format;
    list->count++;
}

static struct candidates all_formats(void)
{
    struct candidates list = {0};

    for (const struct trace_format *const *format = trace_formats; *format; format++)
        add_candidate(&list, *format);
    return list;
}

static const struct trace_format *format_named(const char *name)
{
    struct span given = {(char *)name, strlen(name)};

    for (const struct trace_format *const *format = trace_formats; *format; format++)
        if (csv_is_named(given, (*format)->name) ||
            ((*format)->aliases && csv_is_named(given, (*format)->aliases)))
            return *format;
    return NULL;
}

int trace_check_format(const char *name, struct error *err)
{
    if (format_named(name))
        return 0;
    return error_usage(err, "there is no format \"%s\"; the formats are %s", name,
                       all_formats().names);
}

static int take_only(struct trace_file *file, const struct candidates *list, struct error *err)
{
    if (list->count > 1)
        return error_set(err, "the content fits several formats (%s); choose one with --format",
                         list->names);
    if (!list->count)
        return error_set(err,
                         "this is no trace format that can be recognised; name one with --format "
                         "(%s)",
                         all_formats().names);
    file->format = list->last;
    return 0;
}

static struct candidates fitting_layouts(const struct table *table, struct preview *preview,
                                         const struct trace_options *options)
{
    struct candidates fitting = {0};

    for (const struct trace_format *const *format = trace_formats; *format; format++) {
        struct table trial = *table;

        if ((*format)->layout && table_fits(&trial, (*format)->layout, preview, options))
            add_candidate(&fitting, *format);
    }
    return fitting;
}

static int choose_table(struct trace_file *file, struct preview *preview,
                        const struct trace_options *options, struct error *err)
{
    struct table *table = &file->table;
    bool named = file->format;

    table_survey(table, preview, options);
    if (!named) {
        struct candidates fitting = fitting_layouts(table, preview, options);

        if (!fitting.count)
            add_candidate(&fitting, &format_csv);
        if (take_only(file, &fitting, err))
            return -1;
    }
    if (file->format == &format_csv || file->format->layout->needs_header)
        table_adopt_names(table, preview);
    if (named && file->format != &format_csv)
        return table_plan(table, file->format->layout, preview, options, err);
    if (table_plan_by_values(table, file->format, preview, options, err))
        return -1;
    return table_check_units(table, file->format->name, preview, options, err);
}

static int choose_text(struct trace_file *file, const struct trace_options *options,
                       struct error *err)
{
    struct preview *preview = preview_take(file->input, err);
    int status = 0;

    if (!preview)
        return -1;
    for (const struct trace_format *const *format = trace_formats; *format; format++)
        if (!file->format && (*format)->has_lines &&
            !((*format)->also_table && table_has_options(options)) && (*format)->has_lines(preview))
            file->format = *format;
    if (preview->blank)
        file->format = NULL;
    else if ((!file->format || file->format->layout) && choose_table(file, preview, options, err))
        status = error_context(err, "%s", file->input->name);
    preview_free(preview);
    return status;
}

static int choose_binary(struct trace_file *file, struct error *err)
{
    const char *bytes = file->input->next;
    size_t size = input_available(file->input);
    struct candidates fitting = {0};

    if (compression_of((const unsigned char *)bytes, size))
        return error_set(err, "the file was compressed twice; decompress it once");
    if (size > TAR_MAGIC_OFFSET + 5 && memcmp(bytes + TAR_MAGIC_OFFSET, "ustar", 5) == 0)
        return error_set(err, "this is a tar archive; unpack it, and name the traces in it");
    if (size >= 8 && memcmp(bytes, "PERFILE2", 8) == 0)
        return error_set(err,
                         "this is perf's binary file; replay what \"perf script\" prints of it");
    if (size >= 10 && memcmp(bytes, "\027\010Dtracing", 10) == 0)
        return error_set(
            err, "this is trace-cmd's binary file; replay what \"trace-cmd report\" prints of it");
    if (size >= 8 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0 && bytes[4])
        return 0; /* UTF-32 has as many zeros as binary numbers do */
    for (const struct trace_format *const *format = trace_formats; *format; format++)
        if ((*format)->has_bytes && (*format)->has_bytes(bytes, size) &&
            (!fitting.count || fitting.last->unmarked))
            add_candidate(&fitting, *format);
    return fitting.count ? take_only(file, &fitting, err) : 0;
}

static int choose(struct trace_file *file, const struct trace_options *options, struct error *err)
{
    struct input *input = file->input;

    if (!file->format && choose_binary(file, err))
        return error_context(err, "%s", input->name);
    if (file->format && file->format->has_bytes)
        return 0;
    if (text_begin(input, err))
        return -1;

    size_t size = input_available(input);

    if (!memchr(input->next, '\0', size < TEXT_HEAD_BYTES ? size : TEXT_HEAD_BYTES))
        return choose_text(file, options, err);
    if (file->format)
        return error_set(err, "%s: the file is binary, but %s is a text format; check --format",
                         input->name, file->format->name);
    take_only(file, &(struct candidates){0}, err);
    return error_context(err, "%s", input->name);
}

int format_choose(struct trace_file *file, const struct trace_options *options, struct error *err)
{
    if ((options->format && trace_check_format(options->format, err)) ||
        table_check_options(options, err) || input_fill(file->input, INPUT_MAX_FILL, err))
        return -1;
    if (!input_available(file->input))
        return 0;
    file->format = options->format ? format_named(options->format) : NULL;
    if (choose(file, options, err))
        return -1;
    if (file->format && !file->format->layout && table_has_options(options))
        return error_usage(err, "%s: columns and units can be set only for tables, not for %s",
                           file->input->name, file->format->name);
    return file->format && file->format->begin ? file->format->begin(file, err) : 0;
}
