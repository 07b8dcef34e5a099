/* CloudPhysics's binary records of VMware's vscsiStats, in versions 1 and 2. */
#include "trace/fields.h"
#include "trace/format.h"

/* Where a version keeps each field. */
struct shape {
    unsigned version;
    size_t size, op_at, version_at, bytes_at;
};

#define SECTOR_AT 16
#define MICROSECONDS_AT 24
#define RECORDS_TO_CHECK 64

static const struct shape shapes[] = {{1, 32, 12, 14, 4}, {2, 40, 0, 2, 8}, {0}};

/* The version stands in the high byte, though converters also write it plainly. */
static bool is_record(const struct shape *shape, const char *record)
{
    unsigned version = load_le16(record + shape->version_at);

    return (version >> 8 ? version >> 8 : version) == shape->version &&
           scsi_op(load_le16(record + shape->op_at)) != OP_UNKNOWN;
}

/* The shape under which most of the first records are valid, and some read or write. */
static const struct shape *shape_of(const char *bytes, size_t size)
{
    for (const struct shape *shape = shapes; shape->version; shape++) {
        size_t count = 0, valid = 0, transfers = 0;

        for (; count < size / shape->size && count < RECORDS_TO_CHECK; count++) {
            const char *record = bytes + count * shape->size;

            valid += is_record(shape, record);
            transfers += scsi_op(load_le16(record + shape->op_at)) <= OP_WRITE;
        }
        if (2 * valid > count && transfers)
            return shape;
    }
    return NULL;
}

static bool has_vscsi(const char *bytes, size_t size)
{
    return shape_of(bytes, size);
}

static int parse_record(const struct shape *shape, const char *record, struct access *access,
                        struct error *err)
{
    if (!is_record(shape, record))
        return error_set(err, "this is not a vscsi record of version %u", shape->version);
    *access = (struct access){.op = scsi_op(load_le16(record + shape->op_at)),
                              .time = 1e-6 * (double)load_le64(record + MICROSECONDS_AT)};
    return access_locate(access, load_le64(record + SECTOR_AT), SECTOR_BYTES,
                         load_le32(record + shape->bytes_at), 1, err);
}

static int read_vscsi(struct reader *reader, struct trace_file *file, struct error *err)
{
    const struct shape *shape = shape_of(file->input->next, input_available(file->input));
    struct access access;
    const char *record;
    int status;

    if (!shape)
        shape = shapes;
    while ((status = reader_record(reader, shape->size, &record, err)) > 0)
        if (parse_record(shape, record, &access, err) ? reader_bad_row(reader, err)
                                                      : reader_access(reader, &access, err))
            return -1;
    return status;
}

const struct trace_format format_vscsi = {
    .name = "vscsi", .has_bytes = has_vscsi, .read = read_vscsi};
