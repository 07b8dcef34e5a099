"""What watching costs, with the defaults: the readers' slowdown, and the agent's own CPU time."""
import argparse
import os
import re
import statistics
import subprocess
import time
from collections import namedtuple

from support.product import BUILD, GIB, MIB
from support.scratch import scratch_mount, system
from support.service import Service, references
from support.timing import finish, show

Reads = namedtuple("Reads", "count ns control_ns")
SETTLE_SECONDS = 6


def read(file, threads, seconds, mode="plain"):
    output = subprocess.check_output([BUILD / "tests/bench/reader", file, str(threads),
                                      str(seconds), mode])
    return Reads(*map(float, output.split()))


def cpu_seconds(agent):
    threads = agent.proc.glob("task/*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def bpf_totals(agent):
    """The runs and nanoseconds of the agent's programs."""
    texts = [path.read_text() for path in agent.proc.glob("fdinfo/*")]
    return [sum(int(number) for text in texts for number in re.findall(rf"{name}:\s*(\d+)", text))
            for name in ("run_cnt", "run_time_ns")]


def paired(file, threads, seconds, mode="paired"):
    """The median of several processes, whose speeds differ with their memory's layout."""
    runs = [read(file, threads, seconds / 5, mode) for _ in range(5)]
    return (statistics.median(run.ns / run.control_ns for run in runs),
            statistics.median(run.ns for run in runs))


def slowdown(file, threads, rounds, seconds):
    """The file's reads against the control's: alone, with an empty program, and with an agent."""
    shares, floors, alone_ns = [], [], []
    for _ in range(rounds):
        alone, ns = paired(file, threads, seconds)
        alone_ns.append(ns)
        floors.append(1 - alone / paired(file, threads, seconds, "floor")[0])
        with Service("--path", file.parent) as agent:
            read(file, threads, SETTLE_SECONDS)
            start, cpu = time.monotonic(), cpu_seconds(agent)
            watched, _ = paired(file, threads, seconds)
            load = (cpu_seconds(agent) - cpu) / (time.monotonic() - start)
        # With no core to spare, the agent takes time from the control too, which hides it.
        stolen = load / threads if threads >= len(os.sched_getaffinity(0)) else 0
        shares.append(1 - alone / watched + stolen)
    median = statistics.median(shares)
    show(f"  {threads} thread(s), {statistics.median(alone_ns):.0f} ns a read",
         f"{median:.1%} slower ({min(shares):.1%} to {max(shares):.1%}); an empty BPF program: "
         f"{statistics.median(floors):.1%}", "3%", median <= 0.03)


def light_slowdown(file, rounds, seconds):
    shares = []
    for _ in range(rounds):
        alone, _ = paired(file, 1, seconds)
        with Service("--path", file.parent, "--light"):
            shares.append(1 - alone / paired(file, 1, seconds)[0])
    median = statistics.median(shares)
    show("  With --light", f"{median:.1%} slower ({min(shares):.1%} to {max(shares):.1%})", "1%",
         median <= 0.01)


def flood(file, threads, seconds):
    with Service("--path", file.parent) as agent:
        cpu = cpu_seconds(agent)
        reads = read(file, threads, seconds)
        load = (cpu_seconds(agent) - cpu) / seconds
        report = agent.report()
        read(file, threads, 2, "statistics")
        runs, ns = bpf_totals(agent)
        peak = int(re.search(r"VmHWM:\s*(\d+)", (agent.proc / "status").read_text())[1]) / 1024
    lost = report["observed"]["lost_events"]
    assert references(report) + lost == reads.count, (report, reads)
    show(f"  The agent at {reads.count / seconds / 1e6:.1f} million reads a second",
         f"{load:.1%} of a core, {lost} events lost, {peak:.1f} MiB", "3%, none lost",
         load <= 0.03 and not lost)
    print(f"  BPF time by the kernel's statistics, with their clock: {ns / runs:.0f} ns an event")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=3)
    args = parser.parse_args()
    with scratch_mount(size=GIB) as point:
        for size in GIB // 2, 4 * MIB:
            file = point / str(size)
            system("dd", "if=/dev/urandom", f"of={file}", "bs=4k", f"count={size // 4096}",
                   "conv=fsync")
            print(f"Random 4 KiB reads of a cached {size // MIB} MiB file on ext4", flush=True)
            for threads in 1, 2:
                slowdown(file, threads, args.rounds, args.seconds)
            light_slowdown(file, 2 * args.rounds + 1, args.seconds)
            flood(file, len(os.sched_getaffinity(0)), 10 * args.seconds)


if __name__ == "__main__":
    finish(main)
