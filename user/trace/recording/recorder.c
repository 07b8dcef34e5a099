#include "trace/recording/recorder.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

#include "base/alloc.h"
#include "base/atomic_file.h"
#include "trace/recording/recording_format.h"

#define BUFFER_BYTES (64 << 10)

struct recorder {
    struct request_sink next;
    struct atomic_file file;
    ZSTD_CStream *zstd;
    bool failed;
    struct error failure;
    uint64_t count;
    uint8_t stream;
    uint16_t pool;
    struct object_slot slots[SLOT_COUNT];
    size_t used;
    unsigned char plain[BUFFER_BYTES + RECORD_MAX_BYTES];
    unsigned char packed[BUFFER_BYTES];
};

static int compress(struct recorder *recorder, const void *bytes, size_t size,
                    ZSTD_EndDirective directive, struct error *err)
{
    ZSTD_inBuffer in = {bytes, size, 0};
    size_t pending;

    do {
        ZSTD_outBuffer out = {recorder->packed, sizeof(recorder->packed), 0};

        pending = ZSTD_compressStream2(recorder->zstd, &out, &in, directive);
        if (ZSTD_isError(pending))
            return error_set(err, "cannot compress %s: %s", recorder->file.path,
                             ZSTD_getErrorName(pending));
        if (fwrite(out.dst, 1, out.pos, recorder->file.stream) != out.pos)
            return error_errno(err, errno, "cannot write %s", recorder->file.path);
    } while (directive == ZSTD_e_end ? pending : in.pos < in.size);
    return 0;
}

static int flush(struct recorder *recorder, struct error *err)
{
    size_t size = recorder->used;

    recorder->used = 0;
    return compress(recorder, recorder->plain, size, ZSTD_e_continue, err);
}

static void put_varint(struct recorder *recorder, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        recorder->plain[recorder->used++] = (unsigned char)(value | 0x80);
    recorder->plain[recorder->used++] = (unsigned char)value;
}

static int put_note(struct recorder *recorder, const char *note, ZSTD_EndDirective directive,
                    struct error *err)
{
    if (strlen(note) > RECORDING_MAX_NOTE)
        return error_set(err, "cannot write %s: its note is too long", recorder->file.path);
    put_varint(recorder, strlen(note));
    return flush(recorder, err) ? -1 : compress(recorder, note, strlen(note), directive, err);
}

static void put_request(struct recorder *recorder, const struct request *request)
{
    uint64_t index = request->object * 0x9e3779b97f4a7c15 >> (64 - SLOT_BITS);
    struct object_slot *slot = &recorder->slots[index];
    bool new_object = slot->object != request->object;

    put_varint(recorder, (uint64_t)request->flags << HEAD_FLAGS_SHIFT |
                             (uint64_t)request->kind << HEAD_KIND_SHIFT | new_object);
    put_varint(recorder, index);
    if (new_object) {
        uint64_t object = htole64(request->object);

        memcpy(recorder->plain + recorder->used, &object, sizeof(object));
        recorder->used += sizeof(object);
        *slot = (struct object_slot){request->object, 0};
    }

    uint64_t step = request->first_page - slot->next_page;

    put_varint(recorder, step << 1 ^ -(step >> 63));
    put_varint(recorder, request->pages);
    slot->next_page = request->first_page + request->pages;
    recorder->count++;
}

static void put_route(struct recorder *recorder, const struct request *request)
{
    put_varint(recorder, KIND_ROUTE << HEAD_KIND_SHIFT);
    put_varint(recorder, recorder->stream = request->stream);
    put_varint(recorder, recorder->pool = request->pool);
}

static int record(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct recorder *recorder = context;

    for (size_t i = 0; i < count && !recorder->failed; i++) {
        if (requests[i].stream != recorder->stream || requests[i].pool != recorder->pool)
            put_route(recorder, &requests[i]);
        put_request(recorder, &requests[i]);
        if (recorder->used >= BUFFER_BYTES && flush(recorder, &recorder->failure)) {
            log_warning("%s; the recording is given up, and the run goes on",
                        recorder->failure.text);
            atomic_file_abort(&recorder->file);
            recorder->failed = true;
        }
    }
    return recorder->next.deliver(recorder->next.context, requests, count, err);
}

struct request_sink recorder_sink(struct recorder *recorder)
{
    return (struct request_sink){record, recorder};
}

static int begin(struct recorder *recorder, const char *path, const char *note, struct error *err)
{
    recorder->zstd = ZSTD_createCStream();
    if (!recorder->zstd)
        return error_errno(err, ENOMEM, "cannot compress %s", path);
    /* The least CPU and memory, as this runs inside the agent. */
    ZSTD_CCtx_setParameter(recorder->zstd, ZSTD_c_compressionLevel, 1);
    ZSTD_CCtx_setParameter(recorder->zstd, ZSTD_c_checksumFlag, 1);
    if (atomic_file_open(&recorder->file, path, 0644, err))
        return -1;
    memcpy(recorder->plain, RECORDING_MAGIC, RECORDING_MAGIC_BYTES);
    recorder->used = RECORDING_MAGIC_BYTES;
    put_varint(recorder, RECORDING_VERSION);
    return put_note(recorder, note, ZSTD_e_continue, err);
}

struct recorder *recorder_start(const char *path, const char *opening_note,
                                struct request_sink next, struct error *err)
{
    struct recorder *recorder = xcalloc(1, sizeof(*recorder));

    recorder->next = next;
    if (begin(recorder, path, opening_note, err) == 0)
        return recorder;
    recorder_abort(recorder);
    return NULL;
}

int recorder_finish(struct recorder *recorder, const char *closing_note, struct error *err)
{
    int status = -1;

    if (recorder->failed) {
        *err = recorder->failure;
    } else {
        put_varint(recorder, KIND_END << HEAD_KIND_SHIFT);
        put_varint(recorder, recorder->count);
        if (put_note(recorder, closing_note, ZSTD_e_end, err) == 0)
            status = atomic_file_commit(&recorder->file, err);
    }
    recorder_abort(recorder);
    return status;
}

void recorder_abort(struct recorder *recorder)
{
    if (!recorder)
        return;
    atomic_file_abort(&recorder->file);
    ZSTD_freeCStream(recorder->zstd);
    free(recorder);
}
