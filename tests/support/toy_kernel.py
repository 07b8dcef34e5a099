"""A page cache in Python: LRU, but a miss reads its whole aligned window of pages.

Its recording is what an agent would have heard. Running it with more RAM gives the truth.
"""
from collections import OrderedDict

from support.product import GIB, tierwise
from support.recordings import (ACCESS, DIRECT, DISK, PAGE_CACHE, REFERENCES, RELEASE, TICK, WRITE,
                                Recorder, framed)

PAGE = 4096


def disk_reads(pages, room, window=1, recorder=None, seconds=0, light=False, write_every=0,
               cached=None):
    """The first page of each read that reaches the disk. A write goes straight through.

    `cached` is the OrderedDict of an earlier run, for a warm start.
    """
    cached, reads, second = OrderedDict() if cached is None else cached, [], -1
    add = recorder.add if recorder else lambda *_, **__: None

    def to_disk(first, count, flags=0):
        add(DISK, ACCESS, first, count, flags)
        if light:
            add(REFERENCES, ACCESS, first, count, flags | DIRECT)

    for number, page in enumerate(pages):
        first = page // window * window
        if number * seconds // len(pages) > second:
            second = number * seconds // len(pages)
            add(REFERENCES, TICK, 0, second * 1000)
        if not light:
            add(REFERENCES, ACCESS, page)
        if first not in cached:
            if len(cached) == room // window:
                add(PAGE_CACHE, RELEASE, cached.popitem(last=False)[0], window)
            add(PAGE_CACHE, ACCESS, first, window)
            to_disk(first, window)
            reads.append(first)
        cached[first] = cached.pop(first, None)
        if write_every and number % write_every == 0:
            to_disk(page, 1, WRITE)
    return reads


def watch(profile, pages, room, window=1, seconds=600, light=False, write_every=0, memory=0,
          cached=None, **observed):
    """Writes the profile of a server whose page cache holds `room` pages, and returns its path."""
    recorder = Recorder()
    reads = disk_reads(pages, room, window, recorder, seconds, light, write_every, cached)
    observed = {"memory_bytes": room * PAGE, "page_cache_bytes": room * PAGE, "light": light,
                "block_layer": light, "hears_page_cache": True, "device_reads": len(reads),
                "device_read_bytes": len(reads) * window * PAGE, **observed}
    settings = {"block_sizes": [PAGE, 65536], "memory_bytes": memory, "seed": 1, "window": 0,
                "disk_bytes": 64 * GIB}
    period = {"start_time": 0, "end_time": 0, "seconds": seconds, "observed": observed}
    recording = profile.with_suffix(".recording")
    recording.write_bytes(framed(bytes(recorder.body), recorder.count, settings, period))
    tierwise("replay", recording, "-o", profile)
    return profile
