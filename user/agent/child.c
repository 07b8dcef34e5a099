#include "agent/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define STATUS_CANNOT_RUN 126
#define STATUS_NOT_FOUND 127

static _Noreturn void wait_and_execute(char *const *argv, bool divert_output, int start, int result)
{
    char go;

    if (TEMP_FAILURE_RETRY(read(start, &go, 1)) != 1)
        _exit(1);
    if (divert_output)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    execvp(argv[0], argv);

    int code = errno;

    if (write(result, &code, sizeof(code)) < 0)
        _exit(1);
    _exit(code == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN);
}

int child_fork(struct child *child, char *const *argv, bool divert_output, struct error *err)
{
    int start[2] = {-1, -1}, result[2] = {-1, -1};
    pid_t pid = pipe2(start, O_CLOEXEC) == 0 && pipe2(result, O_CLOEXEC) == 0 ? fork() : -1;

    if (pid == 0) {
        close(start[1]);
        wait_and_execute(argv, divert_output, start[0], result[1]);
    }
    if (pid < 0) {
        error_errno(err, errno, "cannot start %s", argv[0]);
        close(start[1]);
        close(result[0]);
    }
    close(start[0]);
    close(result[1]);
    if (pid < 0)
        return -1;
    /* Were SIGCHLD ignored, as a caller may leave it, the status would be thrown away. */
    signal(SIGCHLD, SIG_DFL);
    *child = (struct child){
        .name = argv[0], .pid = pid, .held = true, .start = start[1], .result = result[0]};
    return 0;
}

static bool collect(struct child *child, int flags)
{
    int status;

    if (child->pid && TEMP_FAILURE_RETRY(waitpid(child->pid, &status, flags)) == child->pid) {
        child->status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
        child->pid = 0;
    }
    return child->name && !child->pid;
}

static void close_pipes(struct child *child)
{
    close(child->start);
    close(child->result);
    child->held = false;
}

int child_start(struct child *child, struct error *err)
{
    int code = 0;

    if (!child->held)
        return 0;

    /* A successful exec closes the other end, so the read finds nothing. */
    bool failed = write(child->start, "", 1) == 1 &&
                  TEMP_FAILURE_RETRY(read(child->result, &code, sizeof(code))) > 0;

    close_pipes(child);
    if (!failed)
        return 0;
    collect(child, 0);
    return error_errno(err, code, "cannot run %s", child->name);
}

void child_signal(const struct child *child, int signal)
{
    if (child->pid)
        kill(child->pid, signal);
}

bool child_reap(struct child *child)
{
    return collect(child, WNOHANG);
}

void child_cancel(struct child *child)
{
    if (!child->held)
        return;
    close_pipes(child);
    collect(child, 0);
}
