"""Predictions beside real OpenZFS; see docs/internals/accuracy.md. `-s` shows the table.

Each workload is watched once, with the default settings. It then runs again, unwatched, with a
larger ARC or with an L2ARC. TIERWISE_RESUME=1 judges the last run's results again, and
TIERWISE_ZFS_KERNEL=6.1 takes OpenZFS 2.1.
"""
import os
import shutil
import time
from statistics import mean

import pytest

from support import zfs
from support.guest import DISKS, Guest
from support.product import BINARY, BUILD, MIB
from validate.real_caches import error, print_table
from validate.results import Results
from validate.ssd_cache import add_slice
from validate.trial import disk_counts
from validate.workloads import workload_named

ARC_MIB, L2ARC_MIB = 64, 260  # ZFS takes no smaller ARC
# The data in MiB, the record size, and the seconds of a run that keeps a pace.
WORKLOADS = {"files": (512, "128K", 120), "backup": (512, "128K", 120),
             "drifting": (512, "128K", 120), "mixed": (320, "16K", 360)}
# The ARC's factor, and the L2ARC. That is fed by the clock, so its run keeps the watch's pace.
CASES = {"2 times the ARC": (2, 0), "4 times the ARC": (4, 0), "an L2ARC": (1, L2ARC_MIB),
         "2 times, with an L2ARC": (2, L2ARC_MIB)}
RUNS = {"watch": (1, 0), **CASES}
KERNEL = os.environ.get("TIERWISE_ZFS_KERNEL", zfs.KERNEL)
RESULTS = BUILD / "zfs-accuracy" / KERNEL


def run_from_cold(guest, workload, name, seconds):
    """Loading the module again also resets what the ARC has learnt."""
    factor, l2arc_mib = RUNS[name]
    guest.run(f"""zpool export tank; modprobe -r zfs
        modprobe zfs zfs_arc_max={factor * ARC_MIB * MIB}; zpool import -d /dev tank""")
    if l2arc_mib:
        guest.run(f"zpool add tank cache {add_slice(guest, 'ssd', 0, l2arc_mib)}")
    paced = l2arc_mib or name == "watch"
    guest.write("/tmp/work.sh", workload.run("/mnt/tank", seconds if paced else 0) + " >pages")
    watcher = "tierwise run --path /mnt/tank -o profile.json --" if name == "watch" else ""
    before, start = disk_counts(guest, DISKS[0]), time.monotonic()
    guest.run(f"{watcher} sh -e work.sh", timeout=3600)
    after = disk_counts(guest, DISKS[0])
    if l2arc_mib:
        guest.run(f"zpool remove tank ssd; dmsetup remove ssd; blkdiscard {DISKS[-1]}")
    return {key: after[key] - before[key] for key in after} | {
        "asked_pages": float(guest.read("/tmp/pages")), "seconds": time.monotonic() - start}


def measure(results, names=RUNS):
    """Does the runs that `results` lacks."""
    data_mib, record_size, seconds = WORKLOADS[results.workload]
    workload = workload_named(results.workload, data_mib)
    names = [name for name in names if not results.has(name)]
    if not names:
        return
    with Guest(KERNEL, cpus=1) as guest:
        zfs.install(guest, zfs_arc_max=ARC_MIB * MIB)
        guest.install(BINARY)
        workload.install(guest)
        guest.run(workload.prepare(zfs.make_pool(guest, recordsize=record_size)))
        for name in names:
            counts = run_from_cold(guest, workload, name, seconds)
            if name == "watch":
                results.path("watch-profile").write_bytes(guest.read("/tmp/profile.json"))
            results.save(name, counts)


def compare(results, case, options=()):
    factor, l2arc_mib = CASES[case]
    advice = results.advise("watch", (factor - 1) * ARC_MIB, l2arc_mib, "l2arc", options)
    return results.row(case, advice) | {"case": case, "watch": "default"}


@pytest.fixture(scope="module")
def rows():
    if not os.environ.get("TIERWISE_RESUME"):
        shutil.rmtree(RESULTS, ignore_errors=True)
    all_results = [Results(RESULTS, name) for name in WORKLOADS]
    for results in all_results:
        measure(results)
    real, ideal = ([compare(results, case, options) for results in all_results for case in CASES]
                   for options in ((), ("--ideal-lru",)))
    print_table("ZFS", real, ideal)
    return real


def test_a_larger_arc(rows):
    assert mean(error(row) for row in rows if not CASES[row["case"]][1]) <= 0.04


@pytest.mark.parametrize("case", [case for case in CASES if CASES[case][1]])
def test_an_l2arc(rows, case):
    assert mean(error(row) for row in rows if row["case"] == case) <= 0.06
