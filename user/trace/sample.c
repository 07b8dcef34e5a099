#include "trace/sample.h"

#include <stdlib.h>

#include "base/alloc.h"

static int take_lines(struct sample *sample, bool whole, struct error *err)
{
    int status = input_fill(sample->copy, INPUT_MAX_FILL, err);

    sample->blank = whole;
    while (status >= 0 && sample->count < SAMPLE_MAX_LINES) {
        struct span *line = &sample->lines[sample->count];

        status = text_line(sample->copy, line, err);
        if (status <= 0 || (!whole && !input_available(sample->copy)))
            return status;
        sample->blank &= !span_trim(*line).length;
        sample->count++;
    }
    sample->blank = false;
    return status;
}

struct sample *sample_take(struct input *input, struct error *err)
{
    if (input_fill(input, INPUT_MAX_FILL, err))
        return NULL;

    struct sample *sample = xcalloc(1, sizeof(*sample));
    size_t size = input_available(input);

    /* A copy that is shorter than its buffer never moves, so every line stays where it is. */
    sample->copy = input_open_memory(input->name, input->next,
                                     size < INPUT_MAX_FILL ? size : INPUT_MAX_FILL - 1, err);
    if (sample->copy && take_lines(sample, input->ended, err) >= 0)
        return sample;
    sample_free(sample);
    return NULL;
}

void sample_free(struct sample *sample)
{
    input_close(sample->copy);
    free(sample);
}

struct csv_row *sample_split(struct sample *sample, struct span line, char separator)
{
    line.text = memcpy(sample->scratch, line.text, line.length);
    csv_split(line, separator, &sample->row);
    return &sample->row;
}
