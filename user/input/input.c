#include "input/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "input/byte_source.h"

int input_fill(struct input *input, size_t size, struct error *err)
{
    size_t available = input_available(input);

    if (available >= size || input->ended)
        return 0;
    input->next = memmove(input->buffer, input->next, available);
    input->end = input->next + available;
    while (input_available(input) < size && !input->ended) {
        ssize_t got = input->source->read(input->source, input->end,
                                          INPUT_MAX_FILL - input_available(input), err);

        if (got < 0)
            return error_context(err, "%s", input->name);
        input->end += got;
        input->ended = got == 0;
    }
    memset(input->end, 0, INPUT_PADDING);
    return 0;
}

struct byte_source *input_detach(struct input *input)
{
    struct byte_source *rest = input->source;

    if (input->ended) { /* a terminal would wait for a second end of file */
        rest->close(rest);
        rest = NULL;
    }
    rest = source_from_bytes(input->next, input_available(input), rest);
    input->next = input->end = input->buffer;
    *input->end = '\0';
    input->ended = false;
    return rest;
}

static int refuse_other_packing(const struct input *input, struct error *err)
{
    static const struct {
        size_t offset;
        const char *magic, *what;
    } kinds[] = {
        {4, "1AY&SY", "bzip2 data; pipe it through \"bzip2 -dc\""},
        {0, "\x04\x22\x4d\x18", "lz4 data; pipe it through \"lz4 -dc\""},
        {0, "PK\x03\x04\x14", "a zip archive or a workbook; unpack it, or save it as CSV"},
        {0, "7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it first"},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++) {
        size_t length = strlen(kinds[i].magic);

        if (input_available(input) >= kinds[i].offset + length &&
            memcmp(input->next + kinds[i].offset, kinds[i].magic, length) == 0)
            return error_set(err, "%s: this is %s", input->name, kinds[i].what);
    }
    return 0;
}

static struct input *input_new(const char *name)
{
    struct input *input = xcalloc(1, sizeof(*input));

    input->name = xstrdup(name);
    input->next = input->end = input->buffer = xcalloc(INPUT_MAX_FILL + INPUT_PADDING, 1);
    return input;
}

static struct input *input_start(struct input *input, struct error *err)
{
    if (input_fill(input, COMPRESSION_MAGIC_BYTES, err) || refuse_other_packing(input, err)) {
        input_close(input);
        return NULL;
    }
    input->compression = compression_of((unsigned char *)input->next, input_available(input));
    if (input->compression)
        input->source = source_decompress(input_detach(input), input->compression);
    return input;
}

struct input *input_open(const char *path, struct error *err)
{
    bool standard = strcmp(path, "-") == 0;
    int fd = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    struct stat status;

    if (fd < 0) {
        error_errno(err, errno, "cannot open %s", path);
        return NULL;
    }

    struct input *input = input_new(standard ? "standard input" : path);

    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        input->stored_size = (uint64_t)status.st_size;
    posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    input->source = source_from_fd(fd, &input->stored_position);
    return input_start(input, err);
}

struct input *input_open_memory(const char *name, const void *bytes, size_t size, struct error *err)
{
    struct input *input = input_new(name);

    input->source = source_from_bytes(bytes, size, NULL);
    return input_start(input, err);
}

void input_read_ahead(struct input *input)
{
    if (input->compression && !input->ended)
        input->source = source_read_ahead(input->source);
}

void input_close(struct input *input)
{
    if (!input)
        return;
    input->source->close(input->source);
    free(input->buffer);
    free(input->name);
    free(input);
}
