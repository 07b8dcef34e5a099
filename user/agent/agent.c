#include "agent/agent.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/publish.h"
#include "base/alloc.h"
#include "base/clock.h"
#include "base/units.h"

/* How long a command may take to end once told to, and a reader to take the last report. */
#define GRACE_SECONDS 5
#define LONGEST_WAIT_SECONDS 1

/* Times are on the steady clock. */
struct loop {
    struct session *session;
    int signal_fd;
    double boot_time;
    double next_report, next_save, next_history;
    double end;     /* INFINITY while there is none */
    bool signalled; /* by SIGINT or SIGTERM */
    bool stopping;  /* the command has been told to end */
    bool done;
};

/* The next whole number of intervals since the start. Times that were missed are not made up. */
static double next_beat(const struct loop *loop, double interval)
{
    double now = clock_steady();

    return now + interval - fmod(now - loop->session->attached_at, interval);
}

/* Dated periods end at round times of day. One that would last under 1% of the interval joins the
 * next. */
static double next_history(const struct session *session)
{
    double interval = session->settings->history_interval, least = interval / 100;

    if (!session->dir.path || !session->settings->history_keep)
        return INFINITY;
    return clock_steady() + least + interval - fmod(clock_wall() + least, interval);
}

static double next_mark(const struct session *session)
{
    return session->attached_at + marks_due(&session->state.marks) - session->earlier_seconds;
}

static void schedule(struct loop *loop)
{
    loop->next_report = next_beat(loop, loop->session->settings->interval);
    loop->next_save = next_beat(loop, loop->session->settings->save_interval);
    loop->next_history = next_history(loop->session);
}

static void watch_clock(struct loop *loop)
{
    double boot_time = clock_boot_time(), jump = boot_time - loop->boot_time;

    loop->boot_time = boot_time;
    if (fabs(jump) < CLOCK_JUMP_SECONDS)
        return;
    log_warning("the clock jumped %s by %s; only the dates in reports are affected",
                jump > 0 ? "forward" : "back", format_duration(fabs(jump)).text);
    loop->next_history = next_history(loop->session);
}

/* Ends the run, after giving any command time to exit. `signal` is passed on to it, unless it is 0.
 */
static void stop(struct loop *loop, int signal)
{
    const struct child *child = &loop->session->child;

    loop->done = loop->stopping || !child->pid;
    loop->stopping = true;
    loop->end = clock_steady() + GRACE_SECONDS;
    if (signal)
        child_signal(child, signal);
}

static void read_signals(struct loop *loop)
{
    struct signalfd_siginfo info;

    while (read(loop->signal_fd, &info, sizeof(info)) == sizeof(info)) {
        if (info.ssi_signo == SIGHUP) {
            session_reload(loop->session);
            schedule(loop);
            loop->next_save = 0;
        } else if (info.ssi_signo == SIGUSR1) {
            loop->next_report = 0;
        } else if (info.ssi_signo != SIGCHLD) {
            /* timeout(1) sends two at once, and a terminal has told the command already. */
            if (!loop->signalled)
                stop(loop, info.ssi_code == SI_KERNEL ? 0 : (int)info.ssi_signo);
            loop->signalled = true;
        }
    }
}

static void wait_for_work(struct loop *loop)
{
    struct session *session = loop->session;
    double next = fmin(fmin(loop->next_report, loop->next_save),
                       fmin(fmin(loop->next_history, loop->end), next_mark(session)));
    double seconds = fmin(fmax(next - clock_steady(), 0), LONGEST_WAIT_SECONDS);
    struct pollfd events[] = {
        {.fd = collector_failure_fd(session->collector), .events = POLLIN},
        {.fd = loop->signal_fd, .events = POLLIN},
        {.fd = session->console.length ? session->console.fd : -1, .events = POLLOUT},
    };

    poll(events, ARRAY_LENGTH(events), (int)ceil(seconds * 1000));
    console_flush(&session->console, 0);
    read_signals(loop);
    watch_clock(loop);
    if (events[0].revents || child_reap(&session->child))
        loop->done = true;
    if (!loop->done && clock_steady() >= loop->end)
        stop(loop, loop->stopping ? 0 : SIGTERM);
}

static int do_due_work(struct loop *loop, struct error *err)
{
    struct session *session = loop->session;
    double now = clock_steady();
    unsigned tasks = (now >= loop->next_report ? TASK_REPORT | TASK_SAVE : 0) |
                     (now >= loop->next_save ? TASK_SAVE : 0);

    /* A save follows, since the state has to know where the next dated period begins. */
    if (now >= loop->next_history) {
        if (publish(session, TASK_HISTORY, err))
            return -1;
        loop->next_history = next_history(session);
        tasks |= TASK_SAVE;
    }
    if (tasks & TASK_REPORT)
        loop->next_report = next_beat(loop, session->settings->interval);
    if (tasks & TASK_SAVE)
        loop->next_save = next_beat(loop, session->settings->save_interval);
    return tasks || now >= next_mark(session) ? publish(session, tasks, err) : 0;
}

/* Whether to go on once standard output is closed: `run | head` should end, but a service should
 * not. */
static bool outlives_console(const struct session *session)
{
    const struct agent_settings *settings = session->settings, *first = session->first;

    return first->command || session->dir.path || settings->textfile ||
           (first->duration > 0 && (settings->output || first->record));
}

static int serve(struct loop *loop, struct error *err)
{
    struct session *session = loop->session;
    struct error trouble;
    bool warned = false;

    for (wait_for_work(loop); !loop->done; wait_for_work(loop)) {
        if (do_due_work(loop, err))
            return -1;
        if (!session->console.failure || warned)
            continue;
        if (!outlives_console(session))
            break;
        console_check(&session->console, &trouble);
        log_warning("%s; measuring goes on", trouble.text);
        warned = true;
    }
    return 0;
}

/* By now the files are safe, so a signal may end the wait for a slow reader. */
static int finish_console(struct loop *loop, struct error *err)
{
    struct console *console = &loop->session->console;
    struct pollfd events[] = {
        {.fd = console->fd, .events = POLLOUT},
        {.fd = loop->signal_fd, .events = POLLIN},
    };

    while (console->length && !loop->signalled && !events[1].revents) {
        poll(events, ARRAY_LENGTH(events), -1);
        console_flush(console, 0);
    }
    console_flush(console, GRACE_SECONDS * 1000);
    return console_check(console, err);
}

/* Keeps the first failure for main to print, and prints any other. */
static void add_failure(const struct error *failure, struct error *err)
{
    if (*err->text)
        log_notice("%s", failure->text);
    else
        *err = *failure;
}

static int finish(struct loop *loop, struct error *err)
{
    struct session *session = loop->session;
    struct error failure = {0};

    *err = failure;
    collector_stop(session->collector);
    if (publish(session, TASK_REPORT | TASK_SAVE | TASK_FINAL, &failure))
        add_failure(&failure, err);
    for (enum outlet outlet = 0; outlet < OUTLET_COUNT; outlet++)
        if (*session->failures[outlet].text)
            add_failure(&session->failures[outlet], err);
    if (session_detach(session, &failure))
        add_failure(&failure, err);
    if (finish_console(loop, &failure))
        add_failure(&failure, err);
    if (session->child.name && !child_reap(&session->child)) {
        error_set(&failure, "%s (process %d) has not ended, and is left running",
                  session->child.name, session->child.pid);
        add_failure(&failure, err);
    }
    return *err->text ? -1 : 0;
}

/* If the command failed, its status is ours. A command that we stopped at --duration did not fail.
 */
static int exit_status(const struct loop *loop, int status, const struct error *err)
{
    int command = loop->session->child.status;

    if (!command || (command == 128 + SIGTERM && loop->stopping && !loop->signalled))
        return status;
    if (status)
        log_notice("%s", err->text);
    return command;
}

static int run_session(struct session *session, struct error *err)
{
    double duration = session->first->duration;
    struct loop loop = {
        .session = session,
        .boot_time = clock_boot_time(),
        .end = duration > 0 ? session->attached_at + duration : INFINITY,
    };
    sigset_t signals;

    session_signals(&signals);
    loop.signal_fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    if (loop.signal_fd < 0)
        return error_errno(err, errno, "cannot receive signals");
    schedule(&loop);
    log_notice("attached: watching %s; a report every %s", session->state.total.targets,
               format_duration(session->settings->interval).text);

    bool failed = child_start(&session->child, err) || serve(&loop, err) || finish(&loop, err);

    close(loop.signal_fd);
    return exit_status(&loop, failed ? -1 : 0, err);
}

int agent_run(struct settings_source source, struct error *err)
{
    struct session *session = xcalloc(1, sizeof(*session));

    session->source = source;

    int status = session_open(session, err) ? -1 : run_session(session, err);

    session_close(session);
    free(session);
    return status;
}
