/* Reads what trace/recording/recorder.h wrote. Nothing in it can be skipped, so any fault is fatal.
 */
#include <inttypes.h>
#include <linux/types.h>
#include <stdlib.h>

#include "base/alloc.h"
#include "bpf/sample.h"
#include "trace/fields.h"
#include "trace/format.h"
#include "trace/recording/recording_format.h"

/* 64 GiB, where the kernel moves at most 2 GiB in one call. */
#define MAX_ACCESS_PAGES (1 << 24)
/* More than a run skips between two reports of it, and little enough for totals not to wrap. */
#define MAX_SKIPPED_PAGES (UINT64_C(1) << 48)

static bool has_recording(const char *bytes, size_t size)
{
    return size >= RECORDING_MAGIC_BYTES && !memcmp(bytes, RECORDING_MAGIC, RECORDING_MAGIC_BYTES);
}

static int damaged(const struct input *input, struct error *err)
{
    return error_set(err, "%s: the recording is %s; get a complete copy, or record again",
                     input->name, input_available(input) ? "damaged" : "cut off");
}

static bool take_varint(struct input *input, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; shift < 64 && input_available(input); shift += 7) {
        unsigned char byte = (unsigned char)*input->next++;

        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return true;
    }
    return false;
}

static int take_note(struct input *input, char **note, struct error *err)
{
    uint64_t length;

    if (input_fill(input, VARINT_MAX_BYTES + RECORDING_MAX_NOTE + 1, err))
        return -1;
    if (!take_varint(input, &length) || length > RECORDING_MAX_NOTE)
        return damaged(input, err);
    if (length > input_available(input)) {
        input->next = input->end;
        return damaged(input, err);
    }
    *note = memcpy(xcalloc(length + 1, 1), input->next, length);
    input->next += length;
    return 0;
}

static int begin_recording(struct trace_file *file, struct error *err)
{
    struct input *input = file->input;
    uint64_t version;

    if (!has_recording(input->next, input_available(input)))
        return error_set(err, "%s: this is not a recording; check --format", input->name);
    input->next += RECORDING_MAGIC_BYTES;
    if (!take_varint(input, &version))
        return damaged(input, err);
    if (version < 1 || version > RECORDING_VERSION)
        return error_set(err,
                         "%s: the recording has version %" PRIu64
                         ", and this tierwise reads 1 to %d; use a newer one",
                         input->name, version, RECORDING_VERSION);
    return take_note(input, &file->opening_note, err);
}

static bool is_valid(const struct request *request)
{
    switch (request->kind) {
    case REQUEST_ACCESS:
    case REQUEST_RELEASE:
        return request->pages <= MAX_ACCESS_PAGES;
    case REQUEST_SKIPPED:
        return request->pages <= MAX_SKIPPED_PAGES;
    case REQUEST_TICK:
        return request_tick_seconds(request) <= REQUEST_MAX_SECONDS;
    case REQUEST_RATE:
        return request->pages <= SAMPLE_MAX_SHIFT;
    default:
        return request->kind == REQUEST_DISCARD;
    }
}

static bool take_request(struct input *input, uint64_t head, struct object_slot *slots,
                         struct request *request)
{
    uint64_t index, step;

    if (head >> HEAD_FLAGS_SHIFT > UINT32_MAX || !take_varint(input, &index) || index >= SLOT_COUNT)
        return false;

    struct object_slot *slot = &slots[index];

    if (head & HEAD_NEW_OBJECT) {
        if (input_available(input) < sizeof(uint64_t)) {
            input->next = input->end;
            return false;
        }
        *slot = (struct object_slot){load_le64(input->next), 0};
        input->next += sizeof(uint64_t);
    }
    if (!take_varint(input, &step) || !take_varint(input, &request->pages))
        return false;
    request->object = slot->object;
    request->first_page = slot->next_page + (step >> 1 ^ -(step & 1));
    request->kind = head >> HEAD_KIND_SHIFT & HEAD_KIND_MASK;
    request->flags = (uint32_t)(head >> HEAD_FLAGS_SHIFT);
    slot->next_page = request->first_page + request->pages;
    return is_valid(request);
}

static bool take_route(struct input *input, struct request *request)
{
    uint64_t stream, pool;

    if (!take_varint(input, &stream) || !take_varint(input, &pool) || stream >= STREAM_COUNT ||
        pool > UINT16_MAX)
        return false;
    request->stream = (uint8_t)stream;
    request->pool = (uint16_t)pool;
    return true;
}

static int read_requests(struct reader *reader, struct object_slot *slots, struct error *err)
{
    struct input *input = reader->input;
    struct request request = {0};
    uint64_t head, count;

    for (;; input->line++) {
        if (input_available(input) < RECORD_MAX_BYTES && input_fill(input, RECORD_MAX_BYTES, err))
            return -1;
        if (!take_varint(input, &head))
            return damaged(input, err);
        if (head == KIND_ROUTE << HEAD_KIND_SHIFT &&
            !(take_route(input, &request) && take_varint(input, &head)))
            return damaged(input, err);
        if (head == KIND_END << HEAD_KIND_SHIFT)
            return take_varint(input, &count) && count == input->line ? 0 : damaged(input, err);
        if (!take_request(input, head, slots, &request))
            return damaged(input, err);
        if (reader_request(reader, &request, err))
            return -1;
    }
}

static int read_recording(struct reader *reader, struct trace_file *file, struct error *err)
{
    struct object_slot *slots = xcalloc(SLOT_COUNT, sizeof(*slots));
    int status = read_requests(reader, slots, err);

    free(slots);
    if (status || take_note(file->input, &file->closing_note, err))
        return -1;
    if (input_available(file->input))
        return error_set(err, "%s: data follows the end of the recording; replay one at a time",
                         file->input->name);
    return 0;
}

const struct trace_format format_recording = {.name = "recording",
                                              .aliases = "tierwise",
                                              .has_bytes = has_recording,
                                              .begin = begin_recording,
                                              .read = read_recording};
