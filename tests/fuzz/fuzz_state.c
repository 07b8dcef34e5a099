/* The agent's state file. The checksum is added here, or no mutation would get past it. */
#include "fuzz.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

#include "agent/state_file.h"
#include "base/alloc.h"

/* What a restarted agent does with a state that it accepted. */
static void carry_on(struct state *state)
{
    struct profile period = {0};
    struct error err;

    require(engine_submit(state->engine, &(struct request){.pages = 100}, 1, &err) == 0);
    for (uint8_t stream = 0; state->listener && stream < STREAM_COUNT; stream++)
        require(listener_submit(state->listener, &(struct request){.stream = stream, .pages = 100},
                                1, &err) == 0);
    engine_snapshot(state->engine, &state->total.histograms);
    state->total.seconds += 3600;
    marks_advance(&state->marks, &state->total);
    marks_add_history(&state->marks, &state->total);
    require(marks_due(&state->marks) > state->total.seconds);
    for (enum series series = 0; series < SERIES_COUNT; series++)
        marks_period(marks_find(&state->marks, series, state->total.seconds), &state->total,
                     &period, &err);
    profile_free(&period);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct engine_config config = engine_default_config();
    uint64_t checksum = htole64(crc32_z(0, data, size));
    char *bytes = xcalloc(size + sizeof(checksum), 1);
    struct error err = {0};
    struct state state;

    memcpy(bytes, data, size);
    memcpy(bytes + size, &checksum, sizeof(checksum));
    /* The block sizes of the stored files, whose version follows a header of 16 bytes. */
    config.level_count = size > 16 && data[16] == 2 ? 2 : 1;
    config.block_sizes[1] = 65536;

    FILE *in = fmemopen(bytes, size + sizeof(checksum), "r");

    if (state_read(&state, in, &config, &err) == STATE_READ)
        carry_on(&state);
    else
        require_message(true, &err);
    state_free(&state);
    fclose(in);
    free(bytes);
    return 0;
}
