"""A server with several pools beneath one LRU page cache, in Python.

Its recording is what an agent would have heard. Running it with other sizes gives the truth.
"""
import json
import random
from collections import OrderedDict
from dataclasses import dataclass, field

from support.product import GIB, tierwise
from support.recordings import (ACCESS, DISCARD, DISK, PAGE_CACHE, RATE, REFERENCES, RELEASE,
                                TICK, TO_END, Recorder, framed)

PAGE = 4096
APART = 1 << 24  # pages between the data of one pool and the next


@dataclass
class Pool:
    mount: str
    latency: float
    pages: int
    weight: float = 1
    skew: float = 3
    site: dict = field(default_factory=dict)
    observed: dict = field(default_factory=dict)
    absent_seconds: float = 0


def mixed_reads(pools, count, seed=1):
    """A list of (pool's number, page), with no two pages adjacent."""
    chance = random.Random(seed)
    numbers = chance.choices(range(len(pools)), [pool.weight for pool in pools], k=count)
    return [(n, n * APART + 2 * (int(pools[n].pages * chance.random() ** pools[n].skew) * 7919
                                 % pools[n].pages)) for n in numbers]


def misses(reads, room, add=None):
    """The reads that an LRU cache of `room` pages passes on."""
    cached, missed = OrderedDict(), []
    add = add or (lambda *_: None)
    for number, page in reads:
        add(REFERENCES, ACCESS, number, page)
        if cached.pop(page, None) is None:
            if len(cached) == room > 0:
                add(PAGE_CACHE, RELEASE, *reversed(cached.popitem(last=False)))
            add(PAGE_CACHE, ACCESS, number, page)
            add(DISK, ACCESS, number, page)
            missed.append((number, page))
        if room:
            cached[page] = number
    return missed


def of_pool(reads, number):
    return [read for read in reads if read[0] == number]


def record(pools, reads, room, seconds, arrivals, shift):
    recorder, heard = Recorder(), [0]

    def add(stream, kind, number, page):
        if stream == REFERENCES:
            for late in [n for n, at in enumerate(arrivals) if at == heard[0]]:
                recorder.add(DISK, DISCARD, 0, pools[late].pages * 4, TO_END, late, 2 * late + 1)
            for sampled in (REFERENCES, PAGE_CACHE) if shift and not heard[0] else ():
                recorder.add(sampled, RATE, 0, shift)
            if heard[0] % max(len(reads) // 600, 1) == 0:
                recorder.add(REFERENCES, TICK, 0, int(1000 * seconds * heard[0] / len(reads)))
            heard[0] += 1
        recorder.add(stream, kind, page, pool=number)

    return recorder, misses(reads, room, add)


def watch(profile, pools, reads, room, seconds=600, shift=0, arrivals=None, start=0):
    """Writes the server's profile, from a sample of 2^-shift.

    A pool is announced before the read that `arrivals` numbers.
    """
    arrivals = arrivals or [0] * len(pools)
    recorder, missed = record(pools, reads, room, seconds, arrivals, shift)
    machine = {"memory_bytes": room * PAGE, "page_cache_bytes": room * PAGE,
               "hears_page_cache": True}
    sightings = []
    for number, pool in enumerate(pools):
        count = len(of_pool(missed, number))
        ns = int(count * pool.latency * 1e9)
        counts = {"device_reads": count, "device_read_bytes": count * PAGE, "device_read_ns": ns,
                  "small_reads": count, "small_read_bytes": count * PAGE, "small_read_ns": ns,
                  "stored_bytes": pool.pages * PAGE, **pool.observed}
        sightings.append({
            "site": {"id": 2 * number + 1}, "observed": {**machine, **counts},
            "seconds": seconds * (1 - arrivals[number] / len(reads)) - pool.absent_seconds,
            "absent_seconds": pool.absent_seconds})
    names = {name for seen in sightings for name in seen["observed"]}
    whole = {name: sum(seen["observed"].get(name, 0) for seen in sightings) for name in names}
    period = {"start_time": start, "end_time": start and start + seconds, "seconds": seconds,
              "observed": {**whole, **machine}, "pools": sightings}
    settings = {"block_sizes": [PAGE, 65536], "memory_bytes": 0, "seed": 1, "window": 0,
                "disk_bytes": 64 * GIB}
    recording = profile.with_name("pools.recording")
    recording.write_bytes(framed(bytes(recorder.body), recorder.count, settings, period))
    tierwise("replay", recording, "-o", profile)
    return describe(profile, pools)


def describe(profile, pools):
    """A recording holds no names, so these go into the profile."""
    document = json.loads(profile.read_text())
    for listed, pool in zip(document["pools"], pools):
        name = pool.mount[1:] or "root"
        listed["site"].update({
            "mounts": [pool.mount], "layout": "lvm", "volume": f"vg/{name}", "disks": 1,
            "rotating_disks": int(pool.latency > 1e-3), "file_system": "ext4", "file_systems": 1,
            "devices": [f"/dev/mapper/vg-{name}"], **pool.site})
    profile.write_text(json.dumps(document))
    return profile
