"""Runs the service under load, and checks that its memory and descriptors stay flat.

The footprint is far larger than the engine holds exactly, files come and go, and every output is
on. The agent's clock runs fast, so that it lives through four weeks of marks and dated files.
"""
import argparse
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.product import BUILD, GIB, MIB, ROOT
from support.scratch import scratch_mount
from support.service import Service, ShiftedClock, references, status_fields

DAYS = 28
STEP_SECONDS = 2
HEADROOM = 16 * MIB
JOBS = """--thread --time_based --runtime=7d --norandommap --fadvise_hint=random
    --name=cold --filename=sparse --rw=randread --bsrange=4k-256k --rate=200m
    --name=hot --size=64m --rw=randrw --rwmixread=90 --random_distribution=zipf:0.9
        --rate_iops=10000,1000 --invalidate=0
    --name=direct --size=32m --rw=randrw --direct=1 --bs=16k --rate_iops=200
    --name=churn --size=8m --nrfiles=32 --rw=write --unlink_each_loop=1 --rate=4m"""


def start_load(disk):
    with open(disk / "sparse", "wb") as file:
        file.truncate(1024 * GIB)
    return subprocess.Popen(["fio", *JOBS.split()], cwd=disk, stdout=subprocess.DEVNULL)


def drop_from_cache(path):
    """Keeps the endless reads of holes from filling this machine's page cache."""
    subprocess.run(["dd", f"if={path}", "iflag=nocache", "count=0", "status=none"], check=True)


def memory(agent, field):
    return int(status_fields((agent.proc / "status").read_text())[field].split()[0]) * 1024


def soak(agent, clock, disk, steps):
    """Each sample is taken at rest after a report, and every tenth follows a reload."""
    samples = []
    for step in range(steps):
        start = time.monotonic()
        clock.pass_time(DAYS * 86400 // steps)
        if step % 10 == 0:
            agent.reload()
        agent.report()
        drop_from_cache(disk / "sparse")
        time.sleep(max(start + STEP_SECONDS - time.monotonic(), STEP_SECONDS / 4))
        samples.append((memory(agent, "VmRSS"), len(agent.descriptors())))
    return samples


def show(name, figure, target, met):
    print(f"{name:46}{figure:>12}   target {target:18}{'ok' if met else 'MISSED'}")
    return met


def judge(samples, peak, limit, report):
    """The first half is the warm-up, in which the engine and the week fill."""
    half = samples[len(samples) // 2:]
    third, last = half[:len(half) // 2], half[len(half) // 2:]
    growth = statistics.median(rss for rss, _ in last) - statistics.median(rss for rss, _ in third)
    more_descriptors = min(count for _, count in last) - min(count for _, count in third)
    print(f"{references(report):,} references; at rest {samples[-1][0] / MIB:.1f} MiB and "
          f"{samples[-1][1]} descriptors")
    return all([
        show("Peak RSS above --memory", f"{(peak - limit) / MIB:.1f} MiB", "at most 16 MiB",
             peak <= limit + HEADROOM),
        show("RSS growth, third quarter to fourth", f"{growth / MIB:+.2f} MiB", "at most 1 MiB",
             growth <= MIB),
        show("Descriptor growth, third quarter to fourth", f"{more_descriptors:+}", "0",
             more_descriptors == 0),
    ])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--memory", type=int, default=64, help="the engine's limit in MiB")
    parser.add_argument("--quick", action="store_true", help="only see that it works")
    options = parser.parse_args()
    steps, limit = max(int(options.minutes * 60 / STEP_SECONDS), 4), options.memory * MIB
    if options.quick:
        steps, limit = 12, 2 * MIB
    subprocess.run(["make", "-s", "-C", ROOT, f"BUILD={BUILD}",
                    BUILD / "tests/service/shifted_clock.so"], check=True)
    with tempfile.TemporaryDirectory() as name, scratch_mount() as disk:
        folder, clock = Path(name), ShiftedClock(name)
        load = start_load(disk)
        try:
            with Service("--path", disk, "--config", ROOT / "scripts/dist/tierwise.conf",
                         "--memory", limit, "--state-dir", folder / "state", "--textfile",
                         folder / "m.prom", "-o", folder / "p.json", env=clock.env) as agent:
                samples = soak(agent, clock, disk, steps)
                peak = memory(agent, "VmHWM")
                assert load.poll() is None, "fio ended early"
                agent.stop()
        finally:
            load.send_signal(signal.SIGINT)
            load.wait()
    met = judge(samples, peak, limit, agent.last_report)
    return 0 if met or options.quick else 1


if __name__ == "__main__":
    sys.exit(main())
