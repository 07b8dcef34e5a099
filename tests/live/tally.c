/*
 * tally [--path DIR | --device DEV | --cpu-budget SHARE]... <STEPS
 *
 * Runs each line of its input as a shell command under one capture and one engine, and prints what
 * that step added as a line of JSON. Loading takes seconds in a guest, so many cases share it.
 * Without --cpu-budget nothing is sampled. A step that starts with "!" runs while nothing is
 * polled.
 */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/pidfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "advice/blind_spots.h"
#include "capture/capture.h"
#include "curve/measured.h"
#include "output/wording.h"
#include "profile/observed_json.h"
#include "stack/engine.h"

#define MOST_TARGETS 16

struct counting {
    struct engine *engine;
    struct capture *capture;
    struct profile before;
    uint64_t discarded_pages, skipped, peak_shift, shift;
    struct error err;
};

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct counting *tally = context;

    for (const struct request *request = requests; request < requests + count; request++) {
        if (request->kind == REQUEST_DISCARD)
            tally->discarded_pages += request->pages;
        else if (request->kind == REQUEST_SKIPPED)
            tally->skipped += request->pages;
        else if (request->kind == REQUEST_RATE)
            tally->shift = request->pages;
        if (tally->shift > tally->peak_shift)
            tally->peak_shift = tally->shift;
    }
    return engine_submit(tally->engine, requests, count, err);
}

static void require(struct counting *tally, bool success)
{
    if (success)
        return;
    log_notice("%s", tally->err.text);
    exit(1);
}

/* As the service does, so that late mounts are shown to need no more. Steps regain them all. */
static void drop_capabilities(const struct capture *capture)
{
    cap_t kept = cap_init();

    for (cap_value_t value = 0; value < 64; value++) {
        if (capture_needed_capabilities(capture) >> value & 1) {
            cap_set_flag(kept, CAP_PERMITTED, 1, &value, CAP_SET);
            cap_set_flag(kept, CAP_EFFECTIVE, 1, &value, CAP_SET);
        }
    }
    if (cap_set_proc(kept) != 0)
        abort();
    cap_free(kept);
}

static int run_step(struct counting *tally, const char *command)
{
    bool stalled = command[0] == '!';
    struct pollfd ready[2] = {{.events = POLLIN}, {capture_fd(tally->capture), POLLIN, 0}};
    pid_t child = fork();
    int status;

    if (child == 0) {
        dup2(STDERR_FILENO, STDOUT_FILENO);
        dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
        execl("/bin/sh", "sh", "-ec", command + stalled, NULL);
        _exit(127);
    }
    ready[0].fd = pidfd_open(child, 0);
    while (!stalled && poll(ready, 2, CAPTURE_POLL_MS) >= 0 && !ready[0].revents)
        require(tally, capture_poll(tally->capture, &tally->err) == 0);
    waitpid(child, &status, 0);
    close(ready[0].fd);
    require(tally, capture_poll(tally->capture, &tally->err) == 0);
    return status;
}

static json_t *step_to_json(struct counting *tally, const struct profile *step)
{
    static const struct {
        const char *name;
        unsigned classes;
    } sums[] = {
        {"reads", CLASSES_READS & CLASSES_BUFFERED},
        {"direct_reads", CLASSES_READS & CLASSES_DIRECT},
        {"writes", CLASSES_WRITES & CLASSES_BUFFERED},
        {"direct_writes", CLASSES_WRITES & CLASSES_DIRECT},
        {"sequential", CLASSES_SEQUENTIAL},
    };
    json_t *json = observed_to_json(&step->observed), *warnings = json_array();
    struct findings found = {0};
    static struct curve curve;

    for (size_t i = 0; i < sizeof(sums) / sizeof(sums[0]); i++)
        json_object_set_new(json, sums[i].name,
                            json_integer((json_int_t)profile_references(step, sums[i].classes)));
    find_blind_spots(&found, step, false, false);
    for (size_t i = 0; i < found.count; i++)
        json_array_append_new(warnings, json_string(finding_text(&found.list[i], "").text));

    struct curve_source curves = measured_curves(step);

    curve_get(&curve, &curves, 0, CLASSES_ALL, CURVE_ANY_CACHE);
    json_object_update_new(
        json, json_pack("{sf sI sI sI sI sI sf sf ss so}", "first_touches", curve.first_touches,
                        "footprint", (json_int_t)step->histograms.levels[0]->footprint_blocks,
                        "discarded_pages", (json_int_t)tally->discarded_pages, "skipped",
                        (json_int_t)tally->skipped, "peak_shift", (json_int_t)tally->peak_shift,
                        "shift", (json_int_t)tally->shift, "latency_seconds",
                        observed_latency_seconds(&step->observed), "bandwidth",
                        observed_bandwidth(&step->observed), "targets",
                        capture_targets(tally->capture), "warnings", warnings));
    return json;
}

static void print_step(struct counting *tally)
{
    struct profile now = {0}, step = {0};
    json_t *json;

    engine_snapshot(tally->engine, &now.histograms);
    capture_observe(tally->capture, &now.observed);
    profile_copy(&step, &now);
    profile_subtract(&step, &tally->before);
    json = step_to_json(tally, &step);
    json_dumpf(json, stdout, JSON_COMPACT);
    putchar('\n');
    fflush(stdout);
    json_decref(json);
    profile_free(&step);
    profile_free(&tally->before);
    tally->before = now;
    tally->discarded_pages = tally->skipped = 0;
    tally->peak_shift = tally->shift;
}

int main(int argc, char **argv)
{
    struct engine_config engine = engine_default_config();
    char *paths[MOST_TARGETS], *devices[MOST_TARGETS], line[4096];
    struct capture_config config = {.paths = paths,
                                    .devices = devices,
                                    .block_sizes = engine.block_sizes,
                                    .level_count = engine.level_count,
                                    .seed = engine.seed,
                                    .exact = true};
    static struct counting tally;

    for (int i = 1; i + 1 < argc && i < 2 * MOST_TARGETS; i += 2) {
        if (strcmp(argv[i], "--path") == 0) {
            paths[config.path_count++] = argv[i + 1];
        } else if (strcmp(argv[i], "--device") == 0) {
            devices[config.device_count++] = argv[i + 1];
        } else {
            config.cpu_budget = strtod(argv[i + 1], NULL);
            config.exact = false;
        }
    }
    require(&tally, (tally.engine = engine_new(&engine, &tally.err)));
    tally.capture = capture_open(&config, (struct request_sink){deliver, &tally}, &tally.err);
    require(&tally, tally.capture);
    drop_capabilities(tally.capture);
    engine_snapshot(tally.engine, &tally.before.histograms);
    while (fgets(line, sizeof(line), stdin)) {
        error_format(&tally.err, false, 0, "this step failed: %s", line);
        require(&tally, run_step(&tally, line) == 0);
        print_step(&tally);
    }
    capture_close(tally.capture);
    engine_free(tally.engine);
    profile_free(&tally.before);
    return 0;
}
