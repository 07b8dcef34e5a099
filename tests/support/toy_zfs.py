"""A server with ZFS in Python, and perhaps an ext4 beside it.

Reads fall evenly on each pool's data, so a cache of any policy misses what it does not hold. That
gives the truth. The recording is what an agent would have heard.
"""
import json
import random
from collections import OrderedDict
from dataclasses import dataclass, field

from support.product import GIB, KIB, MIB, tierwise
from support.recordings import (ACCESS, DISCARD, DISK, PAGE_CACHE, REFERENCES, RELEASE, TICK,
                                TO_END, Recorder, framed)

PAGE, RECORD = 4 * KIB, 256 * KIB
RECORD_FLAGS = 7 << 4
ARC_SIZE, ARC_COMPRESSION = 0, 8


def arc_room(limit):
    """What an ARC with this zfs_arc_max has for records."""
    return limit * 31 / 32 + 8 * MIB


@dataclass
class Store:
    """A zpool, or with no name an ext4. It is read in pieces of RECORD bytes."""
    zpool: str
    data_bytes: int
    reads: int
    compression: int = 1
    site: dict = field(default_factory=dict)
    observed: dict = field(default_factory=dict)

    @property
    def mount(self):
        return f"/{self.zpool or 'srv'}"

    def misses(self, room):
        """The pieces that a cache with this much room is expected to miss, from empty."""
        pieces = self.data_bytes // RECORD
        held, missed = 0, 0
        for _ in range(self.reads):
            missed += 1 - held / pieces
            held = min(held + 1 - held / pieces, room * self.compression / RECORD)
        return missed


def play(recorder, stores, rooms, seconds):
    """Returns each store's misses. `rooms` is those of the page cache and of the ARC."""
    chance, caches, missed = random.Random(1), (OrderedDict(), OrderedDict()), [0] * len(stores)
    order = [number for number, store in enumerate(stores) for _ in range(store.reads)]
    chance.shuffle(order)
    for done, number in enumerate(order):
        store, pages = stores[number], RECORD // PAGE
        on_zfs = bool(store.zpool)
        page = chance.randrange(1, 1 + store.data_bytes // RECORD) * pages

        def add(stream, kind, first=page, count=pages, flags=0):
            recorder.add(stream, kind, first + (number << 30), count, flags, number)

        if done * seconds // len(order) > (done - 1) * seconds // len(order):
            recorder.add(REFERENCES, TICK, 0, done * seconds // len(order) * 1000)
        add(REFERENCES, ACCESS, flags=RECORD_FLAGS if on_zfs else 0)
        cache = caches[on_zfs]
        if not cache.pop((number, page), False):
            if len(cache) >= rooms[on_zfs] * store.compression // RECORD:
                (_, oldest), _ = cache.popitem(last=False)
                if not on_zfs:
                    add(PAGE_CACHE, RELEASE, oldest)
            if not on_zfs:
                add(PAGE_CACHE, ACCESS)
            add(DISK, ACCESS, page // store.compression, pages // store.compression)
            missed[number] += 1
        cache[number, page] = True
    return missed


def site_of(store, number):
    site = {"id": 2 * number + 1, "mounts": [store.mount], "disks": 1, "rotating_disks": 1}
    if not store.zpool:
        return site | {"layout": "lvm", "volume": "vg/srv"} | store.site
    zpool = {"name": store.zpool, "record_bytes": RECORD, "parallelism": 1, "width": 1,
             "compression_percent": 100 * store.compression}
    return site | {"layout": "zfs"} | store.site | {"zpool": zpool | store.site.get("zpool", {})}


def watch(profile, stores, arc, page_cache=0, memory=0, seconds=600, **machine):
    """Writes the profile of a server whose ARC has this limit, and returns its path."""
    recorder = Recorder()
    for number, store in enumerate(stores):
        recorder.add(DISK, DISCARD, 0, 4 * store.data_bytes // PAGE, TO_END, number, 2 * number + 1)
    recorder.add(PAGE_CACHE, DISCARD, arc, 0, 0, 0, ARC_SIZE)
    for number, store in enumerate(stores):
        if store.zpool:
            recorder.add(PAGE_CACHE, DISCARD, 100 * store.compression, 0, 0, number,
                         ARC_COMPRESSION)
    missed = play(recorder, stores, (page_cache, arc_room(arc)), seconds)
    machine = {"memory_bytes": memory or arc + page_cache, "page_cache_bytes": arc + page_cache,
               "hears_page_cache": True, "arc_bytes": arc, "arc_max_bytes": arc,
               "arc_reach_bytes": arc, "arc_min_bytes": 32 * MIB, "l2arc_feed_bytes": 32 * MIB,
               "arc_data_misses": sum(count for count, store in zip(missed, stores) if store.zpool),
               **machine}
    counts = [{"device_reads": count, "device_read_bytes": count * RECORD // store.compression,
               "stored_bytes": store.data_bytes // store.compression,
               "logical_bytes": store.data_bytes, **store.observed}
              for count, store in zip(missed, stores)]
    sightings = [{"site": site_of(store, number), "seconds": seconds, "absent_seconds": 0,
                  "observed": machine | own | {
                      "page_cache_bytes": arc if store.zpool else page_cache,
                      "arc_reach_bytes": arc if store.zpool else 0}}
                 for number, (store, own) in enumerate(zip(stores, counts))]
    whole = {name: sum(own.get(name, 0) for own in counts) for name in set().union(*counts)}
    period = {"start_time": 0, "end_time": 0, "seconds": seconds, "observed": whole | machine,
              "pools": sightings}
    settings = {"block_sizes": [PAGE, RECORD], "memory_bytes": 64 * MIB, "seed": 1, "window": 0,
                "disk_bytes": 64 * GIB}
    recording = profile.with_suffix(".recording")
    recording.write_bytes(framed(bytes(recorder.body), recorder.count, settings, period))
    tierwise("replay", recording, "-o", profile)
    return profile


def edit(profile, target, change):
    """A copy of a profile, after `change` has altered its JSON."""
    document = json.loads(profile.read_text())
    change(document)
    target.write_text(json.dumps(document))
    return target
