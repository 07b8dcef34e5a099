"""Runs the service under load, and checks that its memory and descriptors stay flat.

The footprint is far larger than the engine holds exactly, and files come and go. The agent's clock
runs fast, so that it lives through four weeks of marks and dated files.
"""
import argparse
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from support.product import BUILD, GIB, MIB, ROOT
from support.scratch import scratch_mount
from support.service import Service, ShiftedClock, references, status_fields
from support.timing import finish, show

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


def soak(agent, clock, disk, seconds):
    """Each sample is taken at rest after a report, and every tenth follows a reload."""
    samples, began, passed = [], time.monotonic(), 0
    while (elapsed := time.monotonic() - began) < seconds or len(samples) < 4:
        due = int(DAYS * 86400 * min(elapsed / seconds, 1))
        clock.pass_time(due - passed)
        passed = due
        if len(samples) % 10 == 0:
            agent.reload()
        agent.report()
        drop_from_cache(disk / "sparse")
        time.sleep(max(began + elapsed + STEP_SECONDS - time.monotonic(), STEP_SECONDS / 4))
        samples.append((memory(agent, "VmRSS"), len(agent.descriptors())))
    return samples


def judge(samples, peak, limit, report):
    """The engine fills, halves its sample and fills again: it is the crests that must not rise."""
    quarters = [samples[len(samples) * i // 4:len(samples) * (i + 1) // 4] for i in range(4)]
    crests = [max(rss for rss, _ in quarter) for quarter in quarters]
    descriptors = [min(count for _, count in quarter) for quarter in quarters]
    growth, more_descriptors = crests[3] - max(crests[:3]), descriptors[3] - descriptors[0]
    print(f"{references(report):,} references and {len(samples)} reports")
    print("Highest RSS at rest, by quarter:", *(f"{rss / MIB:.1f}" for rss in crests), "MiB")
    print("Descriptors, by quarter:", *descriptors)
    show("Peak RSS above --memory", f"{(peak - limit) / MIB:.1f} MiB", "at most 16 MiB",
         peak <= limit + HEADROOM)
    show("RSS growth in the last quarter", f"{growth / MIB:+.2f} MiB", "at most 1 MiB",
         growth <= MIB)
    show("Descriptor growth, first quarter to last", f"{more_descriptors:+}", "0",
         more_descriptors == 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--memory", type=int, default=64, help="the engine's limit in MiB")
    parser.add_argument("--quick", action="store_true", help="only see that it works")
    options = parser.parse_args()
    seconds, limit = options.minutes * 60, options.memory * MIB
    if options.quick:
        seconds, limit = 20, 2 * MIB
    subprocess.run(["make", "-s", "-C", ROOT, f"BUILD={BUILD}",
                    BUILD / "tests/service/shifted_clock.so"], check=True)
    with tempfile.TemporaryDirectory() as name, scratch_mount() as disk:
        folder, clock = Path(name), ShiftedClock(name)
        load = start_load(disk)
        try:
            with Service("--path", disk, "--config", ROOT / "scripts/dist/tierwise.conf",
                         "--memory", limit, "--state-dir", folder / "state", "--textfile",
                         folder / "m.prom", "-o", folder / "p.json", env=clock.env) as agent:
                samples = soak(agent, clock, disk, seconds)
                peak = memory(agent, "VmHWM")
                assert load.poll() is None, "fio ended early"
                agent.stop()
        finally:
            load.send_signal(signal.SIGINT)
            load.wait()
    judge(samples, peak, limit, agent.last_report)


if __name__ == "__main__":
    finish(main)
