/* gzip, zstd and xz, each with any number of members one after another. */
#define ZLIB_CONST

#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/alloc.h"
#include "input/byte_source.h"

#define PACKED_BYTES (64 << 10)
#define XZ_MEMORY_LIMIT (256 << 20)

struct decoder {
    struct byte_source source;
    struct byte_source *inner;
    const struct codec *codec;
    bool in_member;
    const unsigned char *in; /* what is left of `packed` */
    size_t in_size;
    unsigned char *out; /* what is left of the caller's buffer */
    size_t out_size;
    z_stream gzip;
    ZSTD_DStream *zstd;
    lzma_stream xz;
    unsigned char packed[PACKED_BYTES];
};

enum step {
    STEP_MORE,
    STEP_MEMBER_ENDED,
    STEP_DAMAGED,
    STEP_NO_MEMORY,
};

struct codec {
    const char *name;
    const char *by_hand; /* a command that decompresses whatever the memory it takes */
    /* Starts a member unless one is under way, and decodes as much as the two buffers allow. */
    enum step (*step)(struct decoder *self);
};

static void leave(struct decoder *self, size_t in_size, size_t out_size)
{
    self->in += self->in_size - in_size;
    self->in_size = in_size;
    self->out += self->out_size - out_size;
    self->out_size = out_size;
}

static enum step gzip_step(struct decoder *self)
{
    z_stream *stream = &self->gzip;

    if (!self->in_member &&
        (stream->state ? inflateReset(stream) : inflateInit2(stream, 16 + MAX_WBITS)) != Z_OK)
        return STEP_NO_MEMORY;
    stream->next_in = self->in;
    stream->avail_in = (uInt)self->in_size;
    stream->next_out = self->out;
    stream->avail_out = (uInt)self->out_size;

    int status = inflate(stream, Z_NO_FLUSH);

    leave(self, stream->avail_in, stream->avail_out);
    if (status == Z_OK || status == Z_BUF_ERROR)
        return STEP_MORE;
    if (status == Z_STREAM_END)
        return STEP_MEMBER_ENDED;
    return status == Z_MEM_ERROR ? STEP_NO_MEMORY : STEP_DAMAGED;
}

static enum step zstd_step(struct decoder *self)
{
    ZSTD_inBuffer in = {self->in, self->in_size, 0};
    ZSTD_outBuffer out = {self->out, self->out_size, 0};

    if (!self->zstd)
        self->zstd = ZSTD_createDStream();
    if (!self->zstd)
        return STEP_NO_MEMORY;

    size_t status = ZSTD_decompressStream(self->zstd, &out, &in);

    leave(self, in.size - in.pos, out.size - out.pos);
    if (!ZSTD_isError(status))
        return status ? STEP_MORE : STEP_MEMBER_ENDED;
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge ||
        ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation)
        return STEP_NO_MEMORY;
    return STEP_DAMAGED;
}

static enum step xz_step(struct decoder *self)
{
    lzma_stream *stream = &self->xz;

    if (!self->in_member && lzma_stream_decoder(stream, XZ_MEMORY_LIMIT, 0) != LZMA_OK)
        return STEP_NO_MEMORY;
    stream->next_in = self->in;
    stream->avail_in = self->in_size;
    stream->next_out = self->out;
    stream->avail_out = self->out_size;

    lzma_ret status = lzma_code(stream, LZMA_RUN);

    leave(self, stream->avail_in, stream->avail_out);
    if (status == LZMA_OK || status == LZMA_BUF_ERROR)
        return STEP_MORE;
    if (status == LZMA_STREAM_END)
        return STEP_MEMBER_ENDED;
    return status == LZMA_MEM_ERROR || status == LZMA_MEMLIMIT_ERROR ? STEP_NO_MEMORY
                                                                     : STEP_DAMAGED;
}

static const struct codec codecs[] = {
    {"gzip", "gzip -dc", gzip_step},
    {"zstd", "zstd -dc --long=31", zstd_step},
    {"xz", "xz -dc", xz_step},
};

/* Zeros may follow a member: xz allows them, and tapes add them. */
static void skip_padding(struct decoder *self)
{
    while (!self->in_member && self->in_size && !*self->in)
        leave(self, self->in_size - 1, self->out_size);
}

static int take_step(struct decoder *self, struct error *err)
{
    enum step step = self->codec->step(self);

    if (step == STEP_DAMAGED)
        return error_set(err, "the %s data is damaged; get a fresh copy of the file",
                         self->codec->name);
    if (step == STEP_NO_MEMORY)
        return error_set(err, "the %s data needs too much memory; pipe it through \"%s\"",
                         self->codec->name, self->codec->by_hand);
    self->in_member = step == STEP_MORE;
    return 0;
}

static ssize_t decoder_read(struct byte_source *source, void *out, size_t size, struct error *err)
{
    struct decoder *self = (struct decoder *)source;

    self->out = out;
    self->out_size = size;
    for (;;) {
        skip_padding(self);
        if ((self->in_member || self->in_size) && take_step(self, err))
            return -1;
        if (self->out_size < size)
            return (ssize_t)(size - self->out_size);
        if (self->in_size)
            continue;

        ssize_t got = self->inner->read(self->inner, self->packed, PACKED_BYTES, err);

        if (got == 0 && self->in_member)
            return error_set(err, "the %s data is cut off; get a complete copy of the file",
                             self->codec->name);
        if (got <= 0)
            return got;
        self->in = self->packed;
        self->in_size = (size_t)got;
    }
}

static void decoder_close(struct byte_source *source)
{
    struct decoder *self = (struct decoder *)source;

    inflateEnd(&self->gzip);
    ZSTD_freeDStream(self->zstd);
    lzma_end(&self->xz);
    self->inner->close(self->inner);
    free(self);
}

struct byte_source *source_decompress(struct byte_source *inner, const char *compression)
{
    struct decoder *self = xcalloc(1, sizeof(*self));

    self->source = (struct byte_source){decoder_read, decoder_close};
    self->inner = inner;
    self->codec = codecs;
    while (strcmp(self->codec->name, compression) != 0)
        self->codec++;
    return &self->source;
}

/* The magic alone is also a plausible page number, so the rest of the header must fit too. */
static bool is_gzip(const unsigned char *head, size_t size)
{
    if (size < 2 || memcmp(head, "\x1f\x8b\x08", size < 3 ? 2 : 3) != 0)
        return false;
    return size < 10 || (head[3] < 32 && head[8] <= 6 && (head[9] < 32 || head[9] == 255));
}

const char *compression_of(const unsigned char *head, size_t size)
{
    if (is_gzip(head, size))
        return "gzip";
    if (size >= 4 && memcmp(head, "\x28\xb5\x2f\xfd", 4) == 0)
        return "zstd";
    if (size >= 4 && head[0] >> 4 == 5 && memcmp(head + 1, "\x2a\x4d\x18", 3) == 0)
        return "zstd"; /* a skippable frame, with which pzstd starts */
    if (size >= 5 && memcmp(head, "\3757zXZ", 5) == 0)
        return "xz";
    return NULL;
}
