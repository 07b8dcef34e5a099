"""The page cache under cgroup memory limits: what was predicted, and what the disk really read."""
from support.guest import DISKS
from support.product import MIB
from validate.workload import Workload, pages_read

WORKLOADS = ("zipf", "loop", "files", "mixed", "churn", "zipf-readahead", "backup")
DATA_MIB = 96
LIMITS_MIB = (16, 32, 48, 64)
MEAN_TARGET, WORST_TARGET = 0.02, 0.05
# These miss the targets, as docs/internals/accuracy.md explains. Their errors stay within this.
KNOWN_GAPS = {"zipf-readahead": 0.13, "backup": 0.2}
CGROUP = "/sys/fs/cgroup/limited"
ENTER = f"echo 0 >{CGROUP}/cgroup.procs"
GO_COLD = "sync; echo 3 >/proc/sys/vm/drop_caches"


def prepare(guest, name, data_mib):
    workload = Workload(guest, name, guest.mount(options="noatime"), data_mib)
    guest.run(workload.command("prepare"))
    return workload


def limit_script(limit_bytes):
    return f"{GO_COLD}; mkdir {CGROUP}; echo {limit_bytes} >{CGROUP}/memory.max"


def measure(workload, limit_bytes):
    """Runs it from cold under a limit. Returns the room for page cache, and the miss ratio."""
    guest = workload.guest
    guest.run(limit_script(limit_bytes))
    before = pages_read(guest, DISKS[0])
    totals = workload.run(ENTER)
    missed = pages_read(guest, DISKS[0]) - before
    guest.run(f"rmdir {CGROUP}")
    return limit_bytes - totals["other_bytes"], missed / totals["read_pages"]


def compare(guest, name, data_mib=DATA_MIB, limits_mib=LIMITS_MIB):
    """Yields a row for each limit. One run with no limit gives all the predictions."""
    workload = prepare(guest, name, data_mib)
    guest.run(GO_COLD)
    prediction = workload.watch("--path")
    for limit in limits_mib:
        capacity, measured = measure(workload, limit * MIB)
        yield {"cache": "page cache", "kernel": guest.kernel, "workload": name, "size_mib": limit,
               "capacity_bytes": capacity, "measured": measured,
               "predicted": prediction.read_misses(capacity) / prediction.totals["read_pages"]}
