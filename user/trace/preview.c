#include "trace/preview.h"

#include <stdlib.h>

#include "base/alloc.h"

static int take_lines(struct preview *preview, bool whole, struct error *err)
{
    int status = input_fill(preview->copy, INPUT_MAX_FILL, err);

    preview->blank = whole;
    while (status >= 0 && preview->count < SAMPLE_MAX_LINES) {
        struct span *line = &preview->lines[preview->count];

        status = text_line(preview->copy, line, err);
        if (status <= 0 || (!whole && !input_available(preview->copy)))
            return status;
        preview->blank &= !span_trim(*line).length;
        preview->count++;
    }
    preview->blank = false;
    return status;
}

struct preview *preview_take(struct input *input, struct error *err)
{
    if (input_fill(input, INPUT_MAX_FILL, err))
        return NULL;

    struct preview *preview = xcalloc(1, sizeof(*preview));
    size_t size = input_available(input);

    /* A copy that is shorter than its buffer never moves, so every line stays where it is. */
    preview->copy = input_open_memory(input->name, input->next,
                                      size < INPUT_MAX_FILL ? size : INPUT_MAX_FILL - 1, err);
    if (preview->copy && take_lines(preview, input->ended, err) >= 0)
        return preview;
    preview_free(preview);
    return NULL;
}

void preview_free(struct preview *preview)
{
    input_close(preview->copy);
    free(preview);
}

struct span preview_copy(struct preview *preview, struct span line)
{
    return (struct span){memcpy(preview->scratch, line.text, line.length), line.length};
}

struct csv_row *preview_split(struct preview *preview, struct span line, char separator)
{
    csv_split(preview_copy(preview, line), separator, &preview->row);
    return &preview->row;
}

struct csv_row *preview_words(struct preview *preview, struct span line)
{
    csv_split(span_plain_spaces(preview_copy(preview, line)), ' ', &preview->row);
    return &preview->row;
}
