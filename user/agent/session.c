#include "agent/session.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/advice.h"
#include "agent/history.h"
#include "agent/privileges.h"
#include "base/alloc.h"
#include "base/clock.h"
#include "base/printable.h"
#include "base/units.h"
#include "measure/memory_shares.h"
#include "profile/pools.h"
#include "profile/recording_notes.h"

void session_signals(sigset_t *signals)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGCHLD};

    sigemptyset(signals);
    for (size_t i = 0; i < ARRAY_LENGTH(numbers); i++)
        sigaddset(signals, numbers[i]);
}

static void prepare_process(void)
{
    sigset_t signals;

    session_signals(&signals);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    /* A failed write is then an error to report, not the end of the process. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* Each snapshot gets a mapping of its own, so that freeing it gives the memory back. */
    mallopt(M_MMAP_THRESHOLD, 64 * KIB);
    mallopt(M_ARENA_MAX, 1);
}

/* Finds out now, not at the next report, if the tiers ask for what is not measured. */
static int check_advice(const struct session *session, const struct agent_settings *settings,
                        struct error *err)
{
    struct advice *advice = xcalloc(1, sizeof(*advice));
    int status = advise(advice, &session->state.total, &settings->config, err);

    if (status == 0)
        advice_free(advice);
    free(advice);
    return status;
}

static int resume(struct session *session, struct error *err)
{
    const struct profile *saved = &session->state.total;
    const struct capture_config *targets = &session->first->capture;
    bool block_layer = targets->device_count && !targets->path_count;
    struct request rates[STREAM_COUNT];

    if (saved->observed.light != targets->light)
        return error_set(err,
                         "%s holds the counts of a run %s --light, which cannot be added to these; "
                         "name another --state-dir",
                         session->dir.path, targets->light ? "without" : "with");

    /* Counts of both kinds at once can be added to those of either kind. */
    if (block_layer ? !saved->observed.block_layer && !saved->observed.partly_block_layer
                    : saved->observed.block_layer && !targets->device_count && !targets->light)
        return error_set(err,
                         "%s holds the counts of %s, which cannot be added to those of %s; "
                         "name another --state-dir",
                         session->dir.path, block_layer ? "file systems" : "block devices",
                         block_layer ? "block devices" : "file systems");
    if (saved->end_time > clock_wall() + CLOCK_JUMP_SECONDS)
        log_warning("the clock is %s behind the last save; only the dates in reports are affected",
                    format_duration(saved->end_time - clock_wall()).text);
    if (session->first->record)
        log_warning("the recording starts now, so a replay will lack what was counted before");
    log_notice("resuming from %s: %s references over %s", session->dir.path,
               format_count((double)profile_references(saved, CLASSES_ALL)).text,
               format_duration(saved->seconds).text);
    session->earlier = saved->observed;
    session->earlier_seconds = saved->seconds;
    session->earlier_pools = xcalloc(MAX_POOLS, sizeof(*session->earlier_pools));
    session->earlier_pool_count = profile_sightings(saved, session->earlier_pools);
    session->start_time = saved->start_time;
    /* Tell the engines that the kernel samples nothing out yet, whatever rate was saved. */
    for (size_t i = 0; i < STREAM_COUNT; i++)
        rates[i] = (struct request){.kind = REQUEST_RATE, .stream = (uint8_t)i};
    if (session->state.listener &&
        listener_submit(session->state.listener, rates, STREAM_COUNT, err))
        return -1;
    return engine_submit(session->state.engine, rates, STREAM_COUNT, err);
}

/* Fails if `path` cannot be written, or is one of the state folder's own files. Accepts NULL. */
static int probe_output(const struct session *session, const char *path, struct error *err)
{
    if (state_dir_check_output(session->dir.path, path, err))
        return -1;
    return path ? atomic_file_probe(path, err) : 0;
}

static int check_files(void *context, struct error *err)
{
    const struct session *session = context;
    const struct agent_settings *settings = session->first;

    if (probe_output(session, settings->output, err) ||
        probe_output(session, settings->textfile, err) ||
        probe_output(session, settings->record, err) ||
        (session->dir.path && state_dir_probe(&session->dir, err)))
        return -1;
    /* A configuration that came through a pipe is gone, and there is nothing to reload. */
    if (settings->config_path && faccessat(AT_FDCWD, settings->config_path, R_OK, AT_EACCESS) &&
        errno == EACCES)
        return error_errno(err, errno, "cannot read %s", settings->config_path);
    return 0;
}

static int open_state(struct session *session, struct error *err)
{
    const struct agent_settings *settings = session->first;
    struct state *state = &session->state;

    /* The folder comes first because other outputs may lie in it. */
    if ((settings->state_dir && state_dir_open(&session->dir, settings->state_dir, err)) ||
        check_files(session, err) ||
        (settings->state_dir && state_dir_load(&session->dir, &settings->engine, state, err)))
        return -1;
    if (state->engine)
        return resume(session, err);
    if (settings->state_dir)
        state->marks.history_count = history_last_number(&session->dir);
    struct engine_config own = listener_leaves(&settings->engine, LISTEN_TO_KERNEL);

    state->engine = engine_new(&own, err);
    return state->engine ? 0 : -1;
}

/* The time that earlier runs observed is left unheard. */
static void forget_heard(struct session *session)
{
    struct profile *total = &session->state.total;

    heard_free(&total->heard);
    total->heard.unheard_seconds = session->earlier_seconds;
    for (size_t i = 0; has_several_pools(total) && i < session->earlier_pool_count; i++)
        total->pools[i].own.heard.unheard_seconds = session->earlier_pools[i].seconds;
}

static int start_listener(struct session *session, struct error *err)
{
    struct state *state = &session->state;

    forget_heard(session);
    state->listener = listener_new(&session->first->engine, LISTEN_TO_KERNEL,
                                   collector_device_bytes(session->collector), err);
    session->meter.listener = state->listener;
    return state->listener ? 0 : -1;
}

static int open_meter(struct session *session, struct error *err)
{
    const struct engine_config *config = &session->first->engine;

    meter_init(&session->meter, session->state.engine, &session->state.total.activity);
    session->meter.listener = session->state.listener;
    if (listener_fits(config))
        return session->state.listener ? 0 : start_listener(session, err);
    log_warning("under --memory %s there is no room for the caches' traffic, so the advice takes "
                "every cache for ideal LRU",
                format_size((double)listener_least_memory(config)).text);
    return 0;
}

static int deliver(void *context, const struct request *requests, size_t count, struct error *err)
{
    struct session *session = context;
    struct request_sink sink =
        session->recorder ? recorder_sink(session->recorder) : meter_sink(&session->meter);

    return sink.deliver(sink.context, requests, count, err);
}

static int attach(struct session *session, struct error *err)
{
    const struct agent_settings *settings = session->first;
    struct capture_config config = settings->capture;

    config.block_sizes = settings->engine.block_sizes;
    config.level_count = settings->engine.level_count;
    config.seed = settings->engine.seed;
    config.traffic = listener_fits(&settings->engine);
    config.pool_limit = most_pools(&settings->engine);
    session->collector = collector_open(&config, (struct request_sink){deliver, session}, err);
    /* Loading reads the kernel's BTF. Give that memory back before the engine takes its own. */
    malloc_trim(0);
    return session->collector ? 0 : -1;
}

/* Only now, since the saved roster says which pool each device belongs to. */
static int begin_watching(struct session *session, struct error *err)
{
    struct state *state = &session->state;

    session->attached_at = clock_steady();
    if (!session->earlier_pools)
        session->start_time = clock_wall();
    return collector_begin(session->collector, &state->roster, session->earlier_pools != NULL, err);
}

static int drop_privileges(struct session *session, struct error *err)
{
    uint64_t needed = collector_needed_capabilities(session->collector);

    /* Signals are passed on to the command, which may become another user. */
    if (session->child.name)
        needed |= CAPABILITY(CAP_KILL);
    return privileges_drop(needed, check_files, session, err);
}

static int take_first_snapshot(struct session *session, struct error *err)
{
    struct profile *total = &session->state.total;
    char host[sizeof(total->host)] = "", saved_targets[sizeof(total->targets)];

    memcpy(saved_targets, total->targets, sizeof(saved_targets));
    gethostname(host, sizeof(host) - 1);
    copy_printable(total->host, sizeof(total->host), host);
    total->source = PROFILE_LIVE;
    if (session_snapshot(session, err))
        return -1;

    struct observed now = total->observed;

    /* Before any request, nothing says which cgroup is the busy one. */
    now.cgroup_limit_bytes = session->earlier.cgroup_limit_bytes;
    if (session->earlier.memory_bytes && session->state.listener &&
        !same_memory(&session->earlier, &now)) {
        log_notice("the RAM has changed from %s to %s, so its traffic is heard afresh",
                   format_size((double)session->earlier.memory_bytes).text,
                   format_size((double)total->observed.memory_bytes).text);
        forget_heard(session);
        if (listener_forget_traffic(session->state.listener, &session->meter, err))
            return -1;
    }
    collector_resume(session->collector);
    if (*saved_targets && strcmp(saved_targets, total->targets) != 0)
        log_warning("the saved counts came from %s, and those of %s are now added to them; name "
                    "another --state-dir to keep them apart",
                    saved_targets, total->targets);
    return check_advice(session, session->first, err);
}

int session_open(struct session *session, struct error *err)
{
    console_reserve_descriptors();

    struct agent_settings *settings = session->source.load(session->source.context, err);

    if (!settings)
        return -1;
    session->first = session->settings = settings;
    session->console.fd = settings_take_stdout(settings) ? STDERR_FILENO : STDOUT_FILENO;
    if (settings->command && child_fork(&session->child, settings->command,
                                        settings->json || settings_take_stdout(settings), err))
        return -1;
    prepare_process();
    if (attach(session, err) || open_state(session, err) || begin_watching(session, err) ||
        open_meter(session, err))
        return -1;
    if (settings->record) {
        session->recorder = recording_start(settings->record, &settings->engine,
                                            collector_device_bytes(session->collector),
                                            meter_sink(&session->meter), err);
        if (!session->recorder)
            return -1;
    }
    if (drop_privileges(session, err) || take_first_snapshot(session, err))
        return -1;
    return collector_start(session->collector, err);
}

void session_close(struct session *session)
{
    collector_close(session->collector);
    recorder_abort(session->recorder);
    child_cancel(&session->child);
    state_free(&session->state);
    free(session->earlier_pools);
    state_dir_close(&session->dir);
    console_free(&session->console);
    if (session->settings != session->first)
        settings_free(session->settings);
    settings_free(session->first);
}

static void take_counts(struct session *session)
{
    const struct pool_sighting *this_run;
    size_t count = collector_pools(session->collector, &this_run);
    struct pool_sighting *pools = xcalloc(MAX_POOLS, sizeof(*pools));

    memcpy(pools, this_run, count * sizeof(*pools));
    for (size_t i = 0; i < count && i < session->earlier_pool_count; i++)
        sighting_add(&pools[i], &session->earlier_pools[i], session->earlier_pool_count == 1);
    profile_take_counts(&session->state.total, &session->meter, pools, count);
    session->state.roster = *collector_roster(session->collector);
    free(pools);
}

int session_snapshot(struct session *session, struct error *err)
{
    struct profile *total = &session->state.total;
    struct observed sum = session->earlier;

    if (collector_pause(session->collector, total, err))
        return -1;
    total->seconds = session->earlier_seconds + (clock_steady() - session->attached_at);
    total->start_time = session->start_time;
    total->end_time = clock_wall();
    if (total->start_time > total->end_time) /* the clock was set back */
        total->start_time = fmax(total->end_time - total->seconds, 0);
    observed_add(&sum, &total->observed);
    total->observed = sum;
    take_counts(session);
    session->engine_bytes = engine_memory_bytes(session->state.engine);
    if (session->state.listener)
        session->engine_bytes += listener_memory_bytes(session->state.listener);
    return 0;
}

static int finish_recording(struct session *session, struct error *err)
{
    struct profile period = session->state.total;
    const struct pool_sighting *pools;
    size_t count = collector_pools(session->collector, &pools);

    observed_subtract(&period.observed, &session->earlier);
    period.seconds -= session->earlier_seconds;
    period.start_time = fmax(period.start_time, period.end_time - period.seconds);
    return recording_finish(session->recorder, &period, pools, count, err);
}

int session_detach(struct session *session, struct error *err)
{
    int status = collector_check(session->collector, err);

    if (session->recorder && finish_recording(session, err))
        status = -1;
    collector_close(session->collector);
    session->collector = NULL;
    session->recorder = NULL;
    return status;
}

static int check_reloaded(const struct session *session, const struct agent_settings *fresh,
                          struct error *err)
{
    if (settings_take_stdout(fresh) != settings_take_stdout(session->first))
        return error_set(err, "what goes to standard output can change only with a restart");
    if (check_advice(session, fresh, err) || probe_output(session, fresh->output, err))
        return -1;
    return probe_output(session, fresh->textfile, err);
}

void session_reload(struct session *session)
{
    struct error err = {0};

    if (!session->first->config_path) {
        log_notice("nothing to reload: no --config was given");
        return;
    }

    struct agent_settings *fresh = session->source.load(session->source.context, &err);

    session->reload_failed = !fresh || check_reloaded(session, fresh, &err);
    if (session->reload_failed) {
        log_warning("reload failed, keeping the old settings: %s", err.text);
        settings_free(fresh);
        return;
    }

    const char *fixed = settings_needing_restart(session->first, fresh);

    if (session->settings != session->first)
        settings_free(session->settings);
    session->settings = fresh;
    if (fixed)
        log_warning("the change to \"%s\" takes effect only after a restart", fixed);
    log_notice("reloaded %s", fresh->config_path);
}
