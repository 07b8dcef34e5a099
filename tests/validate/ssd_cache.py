"""Real dm-cache and bcache in front of a disk: the predicted miss ratio, and the one they reach.

The reads are direct, so that no page cache stands in front. Each cache is warmed by one run and
measured over a second, with another seed: a buyer cares little for how it starts.
"""
import tempfile
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

from support import debian
from support.guest import DISKS
from support.product import KIB, MIB, replay_pages, tierwise_json
from validate.workload import Prediction, Workload, pages_read

WORKLOADS = ("chunks", "clustered", "scattered", "rescan", "drifting", "drifting-fast")
DATA_MIB = 256
# dm-cache's cases run side by side, and bcache's in turn.
SIZES_MIB = {"dm-cache": (40, 80), "bcache": (40,)}
KINDS = {"dm-cache": "lvmcache", "bcache": "bcache"}
ORIGIN, SSD = DISKS[:2]
WIPE = f"blkdiscard {ORIGIN}; blkdiscard {SSD}"
WARM_SEED, MEASURED_SEED = 1, 2
CHUNK = 64 * KIB
# smq evicts nothing in its first minute, and ages its chunks once a minute after that. A faster
# run would only measure a cache that keeps whatever came first.
SMQ_RUN_SECONDS = 90


@dataclass
class Case:
    workload: str
    size_mib: int
    reads: int


def add_slice(guest, name, start_mib, size_mib):
    """Makes a device of a part of the SSD, and returns its path."""
    guest.install("dmsetup")
    table = f"0 {size_mib * MIB // 512} linear {SSD} {start_mib * MIB // 512}"
    guest.run(f"dmsetup create {name} --table '{table}'; dmsetup mknodes {name}")
    return f"/dev/mapper/{name}"


def measure_dm_cache(guest, cases):
    """The share of requests that each case misses. They wait on the clock, so all run at once."""
    guest.run(WIPE)
    workloads, start = [], 0
    for number, case in enumerate(cases):
        metadata = add_slice(guest, f"metadata{number}", start, 4)
        data = add_slice(guest, f"data{number}", start + 4, case.size_mib)
        start += 4 + case.size_mib
        guest.run(f"""dmsetup create cached{number} --table "0 $(blockdev --getsz {ORIGIN}) \
                cache {metadata} {data} {ORIGIN} {CHUNK // 512} 1 writethrough smq 0"
            dmsetup mknodes cached{number}""")
        workloads.append(Workload(guest, case.workload, f"/dev/mapper/cached{number}", DATA_MIB))

    def read_misses_after(seed):
        runs = [workload.command(seed=seed, reads_a_second=case.reads // SMQ_RUN_SECONDS)
                + ' & runs="$runs $!"' for workload, case in zip(workloads, cases)]
        guest.run("\n".join(["runs=", *runs, "for run in $runs; do wait $run; done"]), timeout=3600)
        return [int(guest.run(f"dmsetup status cached{number}").stdout.split()[8])
                for number in range(len(cases))]

    warm, end = read_misses_after(WARM_SEED), read_misses_after(MEASURED_SEED)
    guest.run("dmsetup remove_all")
    return [(after - before) / case.reads for case, before, after in zip(cases, warm, end)]


def measure_one_bcache(guest, case):
    guest.install("make-bcache", tree=debian.unpack("bcache-tools"))
    guest.run(WIPE)
    ssd = add_slice(guest, "ssd", 0, case.size_mib)
    # bcache needs more than 512 buckets, so these are small. An emulated SSD is slow enough to
    # count as congested, which would send reads around it. The advice lifts the cutoff too.
    device = guest.run(f"""
        modprobe bcache
        make-bcache --bucket 64k --cache {ssd} --bdev {ORIGIN} >&2
        echo {ssd} >/sys/fs/bcache/register
        echo {ORIGIN} >/sys/fs/bcache/register
        until grep -qs clean /sys/block/bcache*/bcache/state; do sleep 0.1; done
        echo 0 | tee /sys/fs/bcache/*/congested_*_threshold_us \
            /sys/block/bcache*/bcache/sequential_cutoff >&2
        ls /dev/bcache[0-9]*""").stdout.strip()
    workload = Workload(guest, case.workload, device, DATA_MIB)
    workload.run(seed=WARM_SEED)
    before = pages_read(guest, ORIGIN)
    totals = workload.run(seed=MEASURED_SEED)
    missed = pages_read(guest, ORIGIN) - before
    guest.run(f"""
        echo 1 | tee /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop
        until blkdiscard {ORIGIN} && dmsetup remove ssd; do sleep 0.1; done""")
    return missed / totals["read_pages"]


def measure_bcache(guest, cases):
    """The share of pages that each case reads from the disk."""
    return [measure_one_bcache(guest, case) for case in cases]


# How to measure each, and how to predict it. A workload's requests all have one size, so a share
# of its requests is the same share of its pages.
CACHES = {"dm-cache": (measure_dm_cache, partial(Prediction.lvmcache_misses, chunk=CHUNK)),
          "bcache": (measure_bcache, Prediction.read_misses)}


def compare(guest, caches):
    """Yields a row for each cache, workload and size. The predictions come from the bare disk."""
    warm, end = {}, {}
    for name in WORKLOADS:
        workload = Workload(guest, name, ORIGIN, DATA_MIB)
        warm[name] = workload.watch("--device", WARM_SEED)
        end[name] = workload.watch("--device", MEASURED_SEED)
    for cache in caches:
        cases = [Case(name, size, warm[name].totals["reads"])
                 for name, size in product(WORKLOADS, SIZES_MIB[cache])]
        measure, predict = CACHES[cache]
        for case, measured in zip(cases, measure(guest, cases)):
            before, after = warm[case.workload], end[case.workload]
            size = case.size_mib * MIB
            missed = predict(after, size) - predict(before, size)
            yield {"cache": cache, "kernel": guest.kernel, "workload": case.workload,
                   "size_mib": case.size_mib, "capacity_bytes": size, "measured": measured,
                   "predicted": missed / before.totals["read_pages"]}


def allowed_gap(cache):
    """The share of its hits that a report expects this software to lose."""
    with tempfile.TemporaryDirectory() as folder:
        profile = replay_pages(Path(folder, "profile.json"), list(range(0, 1 << 16, 16)) * 2)
        config = Path(folder, "tiers.conf")
        config.write_text(f"[tier ssd]\nkind = {KINDS[cache]}\nprice = 1/GiB\nlatency = 1us\n"
                          "[tier hdd]\nlatency = 1s\n")
        advice = tierwise_json("advise", profile, "--config", config, "--sizes", "ssd=1G")
    lost = advice["mean_access_seconds_with_policy_gap"] - advice["mean_access_seconds"]
    return lost / advice["hit_ratio"]
