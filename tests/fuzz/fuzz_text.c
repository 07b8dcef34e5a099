/* Decompression, decoding, and tables read by their headers. */
#include "fuzz.h"

#include <jansson.h>

#include "base/alloc.h"
#include "input/csv.h"

static void read_table(struct input *input)
{
    static const struct csv_column columns[] = {{"capacity_bytes", true}, {"miss_ratio", false}};
    struct error err = {0};
    struct csv_reader *reader = csv_open(input, columns, ARRAY_LENGTH(columns), &err);
    uint64_t bytes;
    double ratio;

    require_message(!reader, &err);
    while (reader && csv_next(reader, &err) > 0) {
        require_message(csv_size(reader, 0, &bytes, &err), &err);
        require(csv_number(reader, 1, &ratio, &err) || ratio >= 0);
    }
    csv_close(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct input *input = input_open_memory("fuzz", data, size, &err);
    size_t length;
    char *text = fuzz_text(data, size, &length);

    if (text) {
        json_t *valid_utf8 = json_stringn(text, length);

        require(valid_utf8 && strlen(text) == length && !strchr(text, '\r'));
        json_decref(valid_utf8);
        read_table(input);
    }
    free(text);
    input_close(input);
    return 0;
}
