/* A bare array of little-endian 64-bit page numbers. */
#include "trace/fields.h"
#include "trace/format.h"

/* 4 PiB. With larger numbers the format must be named. */
#define LIKELY_PAGE_BITS 40

static bool has_u64(const char *bytes, size_t size)
{
    for (size_t at = 0; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t))
        if (load_le64(bytes + at) >> LIKELY_PAGE_BITS)
            return false;
    return size >= sizeof(uint64_t);
}

/* The sink reads the input's own buffer, which stays aligned as only whole numbers are taken. */
static int read_u64(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct input *input = file->input;
    const char *rest;

    while (input_fill(input, sizeof(uint64_t), err) == 0) {
        uint64_t *pages = (void *)input->next;
        size_t count = input_available(input) / sizeof(*pages);

        if (!count)
            return reader_record(reader, sizeof(*pages), &rest, err);
        for (size_t i = 0; BYTE_ORDER != LITTLE_ENDIAN && i < count; i++)
            pages[i] = le64toh(pages[i]);
        input->next += count * sizeof(*pages);
        input->line += count;
        if (reader_pages(reader, pages, count, err))
            break;
    }
    return -1;
}

const struct trace_format format_u64 = {
    .name = "u64", .has_bytes = has_u64, .unmarked = true, .read = read_u64};
