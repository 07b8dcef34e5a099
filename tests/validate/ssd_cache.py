"""Real dm-cache and bcache beneath a page cache: what was predicted, and what the disk really read.

Each run starts with both caches empty, and so does the watch that predicts it.
"""
from dataclasses import dataclass
from pathlib import Path

from support import debian
from support.guest import DISKS
from support.product import KIB, MIB
from validate.trial import Trial, run_side_by_side
from validate.workloads import workload_named

MEAN_TARGET, WORST_TARGET = 0.04, 0.10
*ORIGINS, SSD = DISKS


def add_slice(guest, name, start_mib, size_mib):
    """Makes a device of a part of the SSD, and returns its path."""
    guest.install("dmsetup")
    table = f"0 {size_mib * MIB // 512} linear {SSD} {start_mib * MIB // 512}"
    guest.run(f"dmsetup create {name} --table '{table}'; dmsetup mknodes {name}")
    return f"/dev/mapper/{name}"


@dataclass
class Cache:
    kind: str
    data_mib: int
    limit_mib: int
    size_mib: int
    seconds: int
    factors: tuple = (1, 2)  # of the RAM

    def watch(self, trials):
        for trial in trials:
            trial.prepare()
        return run_side_by_side(trials, self.limit_mib, self.seconds, watch="")

    def run(self, trials, factor):
        guest = trials[0].guest
        guest.run(f"blkdiscard {SSD}")
        devices = [self.set_up(trial, number * self.size_mib)
                   for number, trial in enumerate(trials)]
        results = run_side_by_side(trials, factor * self.limit_mib, self.seconds, devices=devices)
        self.take_down(guest)
        return results


class DmCache(Cache):
    CHUNK = 64 * KIB
    METADATA_MIB = 8

    def set_up(self, trial, start_mib):
        guest, name = trial.guest, f"cached-{trial.name}"
        metadata = add_slice(guest, f"metadata-{trial.name}", start_mib, self.METADATA_MIB)
        data = add_slice(guest, f"data-{trial.name}", start_mib + self.METADATA_MIB,
                         self.size_mib - self.METADATA_MIB)
        trial.prepare()
        guest.run(f"""dmsetup create {name} --table "0 $(blockdev --getsz {trial.disk}) cache \
                {metadata} {data} {trial.disk} {self.CHUNK // 512} 1 writethrough smq 0"
            dmsetup mknodes {name}""")
        return f"/dev/mapper/{name}"

    def take_down(self, guest):
        guest.run("dmsetup remove_all")


class Bcache(Cache):
    def set_up(self, trial, start_mib):
        """The files are written before the SSD is attached. An emulated SSD is slow enough to count
        as congested, which would send reads around it. The advice lifts the cutoff too."""
        guest, control = trial.guest, f"/sys/block/{trial.name}/bcache"
        guest.install("make-bcache", tree=debian.unpack("bcache-tools"))
        ssd = add_slice(guest, f"ssd-{trial.name}", start_mib, self.size_mib)
        device = "/dev/" + Path(guest.run(f"""
            modprobe bcache; blkdiscard {trial.disk}
            make-bcache --bdev {trial.disk} >&2
            echo {trial.disk} >/sys/fs/bcache/register
            until [ -e {control}/dev ]; do sleep 0.1; done
            readlink {control}/dev""").stdout.strip()).name
        trial.prepare(device)
        guest.run(f"""
            set=$(make-bcache --cache {ssd} | awk '/^Set UUID/ {{ print $3 }}')
            echo {ssd} >/sys/fs/bcache/register
            until [ -e /sys/fs/bcache/$set ]; do sleep 0.1; done
            echo $set >{control}/attach
            echo 0 | tee /sys/fs/bcache/$set/congested_*_threshold_us {control}/sequential_cutoff
            """)
        return device

    def take_down(self, guest):
        guest.run("""echo 1 | tee /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop
            while ls /sys/block/ | grep -qE '^(dm-|bcache)'; do
                sleep 0.1; dmsetup remove_all
            done""")


# smq evicts nothing in its first minute, so its runs last longer than that. bcache takes no device
# of 256 MiB or less, so it needs more data.
CACHES = {"dm-cache": DmCache("lvmcache", data_mib=96, limit_mib=16, size_mib=56, seconds=80),
          "bcache": Bcache("bcache", data_mib=384, limit_mib=96, size_mib=264, seconds=0)}


def measure(guest, cache, all_results):
    """Does the runs that the results lack. There is at most one for each of ORIGINS."""
    lacking = [name for name in ("watch", *(f"{factor}x" for factor in cache.factors))
               if not all(results.has(name) for results in all_results)]
    if not lacking:
        return
    trials = [Trial(guest, workload_named(results.workload, cache.data_mib), disk)
              for results, disk in zip(all_results, ORIGINS)]
    if "watch" in lacking:
        for results, counts, trial in zip(all_results, cache.watch(trials), trials):
            results.save_watch("watch", counts, trial)
    for factor in cache.factors:
        if f"{factor}x" in lacking:
            for results, counts in zip(all_results, cache.run(trials, factor)):
                results.save(f"{factor}x", counts)


def compare(cache, results, factor, options=()):
    advice = results.advise("watch", (factor - 1) * cache.limit_mib, cache.size_mib, cache.kind,
                            options)
    return results.row(f"{factor}x", advice) | {
        "case": "today's RAM" if factor == 1 else f"{factor} times the RAM", "watch": "default"}
