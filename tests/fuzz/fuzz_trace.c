/* The parser of the format named by --format=NAME; without that, detection and then any parser. */
#include "fuzz.h"

#include "profile/recording_notes.h"
#include "trace/reader.h"

static const char *format;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    static const char option[] = "--format=";
    struct error err;

    for (int i = 1; i < *argc; i++)
        if (strncmp((*argv)[i], option, strlen(option)) == 0)
            format = (*argv)[i] + strlen(option);
    require(!format || trace_check_format(format, &err) == 0);
    return 0;
}

struct fuzz_tally {
    bool recording;
    uint64_t requests;
};

static int check_requests(void *context, const struct request *requests, size_t count,
                          struct error *err)
{
    struct fuzz_tally *tally = context;

    (void)err;
    for (const struct request *request = requests; request < requests + count; request++) {
        tally->requests += request->kind == REQUEST_ACCESS && request->stream == STREAM_REFERENCES;
        if (tally->recording || request->kind == REQUEST_TICK)
            continue;
        require(request->kind == REQUEST_ACCESS);
        require(request->pages >= 1 && request->pages <= 4 * GIB / PAGE_BYTES);
        require(!(request->flags & ~(uint32_t)(REQUEST_WRITE | REQUEST_SEQUENTIAL)));
    }
    return 0;
}

static int run(struct trace *trace, struct error *err)
{
    struct fuzz_tally tally = {.recording = trace_opening_note(trace)};
    struct engine_config config = engine_default_config();
    struct trace_summary summary;
    struct profile profile = {0};

    if (tally.recording && recording_read_config(trace_opening_note(trace), &config, err))
        return -1;
    if (trace_run(trace, (struct trace_sink){.requests = {check_requests, &tally}}, &summary, err))
        return -1;
    require(summary.reads + summary.writes == tally.requests);
    require(isfinite(summary.seconds) && summary.seconds >= 0);
    require(summary.start_time >= 0 && summary.start_time <= summary.end_time);
    return tally.recording ? recording_read_period(trace_closing_note(trace), &profile, err) : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct trace_options options = {.format = format, .skip_bad = size % 2, .quiet = true};
    struct error err = {0};
    struct input *input = input_open_memory("fuzz", data, size, &err);
    struct trace *trace = input ? trace_open_input(input, &options, &err) : NULL;

    require_message(!trace || run(trace, &err), &err);
    trace_close(trace);
    return 0;
}
