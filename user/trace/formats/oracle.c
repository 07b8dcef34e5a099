/* libCacheSim's oracleGeneral: u32 seconds, u64 object, u32 bytes, i64 next use. */
#include "trace/fields.h"
#include "trace/format.h"

#define RECORD_BYTES 24
#define LIKELY_REQUEST_BITS 40

/* The next use is "never" or a request's number, and objects have a size. */
static bool has_oracle(const char *bytes, size_t size)
{
    size_t count = size / RECORD_BYTES, sized = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t next_use = load_le64(bytes + i * RECORD_BYTES + 16);

        if (next_use >> LIKELY_REQUEST_BITS && next_use != UINT64_MAX && next_use != INT64_MAX)
            return false;
        sized += load_le32(bytes + i * RECORD_BYTES + 12) != 0;
    }
    return 2 * sized > count;
}

static int read_oracle(struct reader *reader, struct trace_file *file, struct error *err)
{
    const char *record;
    int status;

    (void)file;
    while ((status = reader_record(reader, RECORD_BYTES, &record, err)) > 0)
        if (reader_object(reader, load_le64(record + 4), load_le32(record + 12), load_le32(record),
                          err))
            return -1;
    return status;
}

const struct trace_format format_oracle = {.name = "oracleGeneral",
                                           .aliases = "oracle",
                                           .has_bytes = has_oracle,
                                           .unmarked = true,
                                           .read = read_oracle};
