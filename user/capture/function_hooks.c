#include "capture/function_hooks.h"

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <errno.h>
#include <linux/perf_event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/alloc.h"
#include "capture/sysfs.h"

/* 0 if the descriptor is one, which is then closed; otherwise why it could not be opened. */
static int outcome(int fd)
{
    if (fd < 0)
        return errno;
    close(fd);
    return 0;
}

/*
 * fentry rests on ftrace, and so do kprobes on x86-64. While it is off they may attach and never
 * fire, and Linux 6.1 then loses track of them so badly that a later kprobe crashes it.
 */
static bool ftrace_is_off(void)
{
    char enabled[16];

    return sysfs_text(enabled, sizeof(enabled), "/proc/sys/kernel/ftrace_enabled") &&
           strcmp(enabled, "0") == 0;
}

int fentry_try(const struct btf *vmlinux, const char *function)
{
    static const struct bpf_insn return_zero[] = {{.code = BPF_ALU64 | BPF_MOV | BPF_K},
                                                  {.code = BPF_JMP | BPF_EXIT}};
    __s32 target = btf__find_by_name_kind(vmlinux, function, BTF_KIND_FUNC);
    struct bpf_prog_load_opts options;
    int program, refusal;

    if (target <= 0 || ftrace_is_off())
        return EOPNOTSUPP;
    memset(&options, 0, sizeof(options)); /* libbpf wants the padding zeroed too */
    options.sz = sizeof(options);
    options.expected_attach_type = BPF_TRACE_FENTRY;
    options.attach_btf_id = (__u32)target;
    program = bpf_prog_load(BPF_PROG_TYPE_TRACING, NULL, "Dual MIT/GPL", return_zero,
                            ARRAY_LENGTH(return_zero), &options);
    if (program < 0)
        return errno;
    refusal = outcome(bpf_raw_tracepoint_open(NULL, program));
    close(program);
    return refusal;
}

static int open_kprobe(const char *function, bool on_return)
{
    struct perf_event_attr event = {
        .size = sizeof(event), .config = on_return, .config1 = (__u64)(uintptr_t)function};
    char type[16];

    if (!sysfs_text(type, sizeof(type), "/sys/bus/event_source/devices/kprobe/type")) {
        errno = EOPNOTSUPP;
        return -1;
    }
    event.type = (__u32)strtoul(type, NULL, 10);
    /* The event is one CPU's, but its program runs on all of them. */
    return (int)syscall(SYS_perf_event_open, &event, -1, 0, -1, PERF_FLAG_FD_CLOEXEC);
}

int kprobe_try(const struct btf *vmlinux, const char *function)
{
    if (ftrace_is_off() &&
        btf__find_by_name_kind(vmlinux, "arch_prepare_kprobe_ftrace", BTF_KIND_FUNC) > 0)
        return EOPNOTSUPP;
    return outcome(open_kprobe(function, false));
}

int kprobe_attach(const char *function, bool on_return, int program_fd)
{
    int fd = open_kprobe(function, on_return), refusal;

    if (fd < 0 || ioctl(fd, PERF_EVENT_IOC_SET_BPF, program_fd) == 0)
        return fd;
    refusal = errno;
    close(fd);
    errno = refusal;
    return -1;
}
