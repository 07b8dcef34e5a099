/* The BPF object. user/capture/hook_choice.c chooses which of its programs load. */
#include "bpf/block.h"
#include "bpf/deletes.h"
#include "bpf/faults.h"
#include "bpf/iomap.h"
#include "bpf/kprobes.h"
#include "bpf/old_block.h"
#include "bpf/reads.h"
#include "bpf/spare.h"
#include "bpf/writes.h"
#include "bpf/zfs.h"

char licence[] SEC("license") = "Dual MIT/GPL";

/* Run once by the agent, whose own idea of its process id may be a namespace's. */
SEC("raw_tp")
int note_agent(void *context)
{
    control.agent_tgid = bpf_get_current_pid_tgid() >> 32;
    return 0;
}
