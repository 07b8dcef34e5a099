#include "agent/publish.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/score.h"
#include "agent/agent_report.h"
#include "agent/history.h"
#include "base/alloc.h"
#include "output/metrics/prometheus.h"
#include "profile/profile_file.h"

/* One call of publish(). */
struct round {
    struct session *session;
    unsigned tasks;
    struct error err;
};

static void note_result(struct round *round, enum outlet outlet, int status)
{
    static const char *const names[OUTLET_COUNT] = {
        [OUTLET_STATE] = "state",
        [OUTLET_PROFILE] = "profile",
        [OUTLET_PERIODS] = "recent profiles",
        [OUTLET_METRICS] = "metrics",
        [OUTLET_HISTORY] = "dated profiles",
    };
    struct error *last = &round->session->failures[outlet];

    if (status == 0 && *last->text)
        log_notice("the %s can be written again", names[outlet]);
    if (status && !*last->text && !(round->tasks & TASK_FINAL))
        log_warning("%s (nothing is damaged; measuring goes on, and so do attempts to write)",
                    round->err.text);
    *last = status ? round->err : (struct error){0};
}

/* Once for each mark, which is every quarter of an hour. */
static void keep_score(struct state *state)
{
    const struct mark *mark = marks_find(&state->marks, SERIES_EARLY, state->total.seconds);
    struct profile early = {0};
    struct error reported_by_review;

    if (mark && state->total.seconds >= marks_due(&state->marks) &&
        mark_unpack(mark, &early, &reported_by_review) == 0)
        state->total.score = score_forecast(&early, &state->total);
    profile_free(&early);
}

static int snapshot_and_save(struct round *round, struct error *err)
{
    struct session *session = round->session;
    bool saving = (round->tasks & TASK_SAVE) && session->dir.path;
    struct atomic_file file;
    int status = 0;

    if (session_snapshot(session, err))
        return -1;
    keep_score(&session->state);
    marks_advance(&session->state.marks, &session->state.total);
    if (saving)
        status = state_dir_begin_save(&session->dir, &session->state, &file, &round->err);
    collector_resume(session->collector);
    if (saving)
        note_result(round, OUTLET_STATE, status || state_dir_finish_save(&file, &round->err));
    return 0;
}

static int write_history(struct session *session, struct error *err)
{
    const struct config *config = &session->settings->config;
    struct state *state = &session->state;
    const struct mark *mark = marks_find(&state->marks, SERIES_HISTORY, state->total.seconds);
    struct advice *advice = xcalloc(1, sizeof(*advice));
    struct profile period = {0};
    int status = -1;

    if (marks_period(mark, &state->total, &period, err) == 0 &&
        advise_for(advice, &period, config, horizon_resolve(config->horizon, state->total.seconds),
                   err) == 0) {
        char *text = report_period(advice);

        status = history_add(&session->dir, &state->marks.history_count, &period, text,
                             session->settings->history_keep, err);
        free(text);
        advice_free(advice);
    }
    if (status == 0)
        marks_add_history(&state->marks, &state->total);
    profile_free(&period);
    free(advice);
    return status;
}

static int write_periods(const struct state_dir *dir, const struct review *review,
                         struct error *err)
{
    char *text = report_text(review, (struct text_style){.details = true}, false);
    int status = state_dir_put_profile(dir, "all", review->all.profile, err);

    for (enum series series = 0; series < RECENT_COUNT; series++)
        status |=
            state_dir_put_profile(dir, recent_name(series), review->recent[series]->profile, err);
    status |= state_dir_put_text(dir, "report", text, err);
    free(text);
    return status;
}

static int write_metrics(const struct session *session, const struct review *review,
                         struct error *err)
{
    const struct agent_settings *settings = session->settings;
    struct metrics_period periods[RECENT_COUNT + 1] = {
        [RECENT_COUNT] = {"all", review->all.profile, &review->all},
    };
    struct metrics_agent agent = {
        .interval_seconds = settings->save_interval,
        .engine_memory_bytes = session->engine_bytes,
        .engine_memory_limit_bytes = session->first->engine.memory_bytes,
        .settled = review->settling == SETTLING_SETTLED,
        .reload_failed = session->reload_failed,
        .save_failed = *session->failures[OUTLET_STATE].text,
    };

    for (enum series series = 0; series < RECENT_COUNT; series++)
        periods[series] = (struct metrics_period){
            recent_name(series), review->recent[series]->profile, review->recent[series]};
    return prometheus_write(&(struct metrics){periods, ARRAY_LENGTH(periods), &agent},
                            settings->textfile, err);
}

static void print_report(struct session *session, const struct review *review, bool final)
{
    struct text_style style =
        text_style_for(session->console.fd == STDOUT_FILENO ? stdout : stderr);

    style.details = session->settings->details;

    char *text =
        session->first->json ? report_json(review, final) : report_text(review, style, final);

    if (session->reports_printed++ && !session->first->json)
        console_print(&session->console, "\n", final);
    console_print(&session->console, text, final);
    free(text);
}

/* The report comes last, so whoever has read it finds the files as new as it is. */
static int publish_review(struct round *round, struct error *err)
{
    struct session *session = round->session;
    const struct agent_settings *settings = session->settings;
    bool periods = (round->tasks & TASK_SAVE) && session->dir.path;
    bool metrics = (round->tasks & TASK_SAVE) && settings->textfile;

    if (!periods && !metrics && !(round->tasks & TASK_REPORT))
        return 0;

    struct review *review =
        review_new(&session->state.total, &session->state.marks, &settings->config, err);

    if (!review)
        return -1;
    if (periods)
        note_result(round, OUTLET_PERIODS, write_periods(&session->dir, review, &round->err));
    if (metrics)
        note_result(round, OUTLET_METRICS, write_metrics(session, review, &round->err));
    if (round->tasks & TASK_REPORT)
        print_report(session, review, round->tasks & TASK_FINAL);
    review_free(review);
    return 0;
}

int publish(struct session *session, unsigned tasks, struct error *err)
{
    struct round round = {.session = session, .tasks = tasks};
    const char *output = session->settings->output;

    if (snapshot_and_save(&round, err))
        return -1;
    /* Standard output can take only one profile. */
    if (output && (tasks & (atomic_file_is_stdout(output) ? TASK_FINAL : TASK_SAVE)))
        note_result(&round, OUTLET_PROFILE,
                    profile_write(&session->state.total, output, &round.err));
    if (tasks & TASK_HISTORY)
        note_result(&round, OUTLET_HISTORY, write_history(session, &round.err));

    int status = publish_review(&round, err);

    malloc_trim(0);
    if (status == 0 || (tasks & TASK_FINAL))
        return status;
    log_warning("no advice this time: %s", err->text);
    return 0;
}
