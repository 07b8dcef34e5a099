"""Synthetic file servers: a day's trace of each, and what hindsight over three years would buy.

Hindsight uses nothing of the product. It plays all three years on a scale model of the server, in
which one extent stands for many, and counts the LRU misses with NumPy.
"""
from dataclasses import dataclass, replace

import numpy as np

from support.product import GIB, KIB, MIB, tierwise

TIB = 1 << 40
EXTENT = 64 * KIB  # the size of every read
DAY, DAYS = 86_400, 3 * 365
OWNED_RAM, BUDGET = 32 * GIB, 500
RAM_PRICE, SSD_PRICE = 4 / GIB, 0.1 / GIB
# The built-in tiers, but with an ideal cache of pages in place of lvmcache.
PLAIN_TIERS = """\
[tier ram]
price = 4/GiB
latency = 100ns
[tier ssd]
price = 0.1/GiB
latency = 100us
bandwidth = 2GiB/s
block_size = 4K
[tier disk]
latency = 8ms
bandwidth = 150MiB/s
"""


@dataclass(frozen=True)
class Part:
    """Data that gets a share of the reads, by Zipf's law. A skew of 0 is flat."""
    share: float
    size: float
    skew: float = 0
    once: bool = False  # each read is of data that is never read again, and is then replaced


@dataclass(frozen=True)
class Server:
    parts: tuple
    stored: float
    rate: float  # reads a second
    working_hours: bool = False  # nine tenths of the reads fall in ten hours
    backup: float = 0  # the share of the stored data that is read each night
    drift: float = 0  # bytes that become the most popular of the first part each day

    def scaled(self, factor):
        """With this much of the data and of the reads."""
        parts = tuple(replace(part, size=part.size * factor) for part in self.parts)
        return replace(self, parts=parts, stored=self.stored * factor, rate=self.rate * factor,
                       drift=self.drift * factor)


def long_tail(stored, rate):
    return Server((Part(1, stored, 0.9),), stored, rate)


def nearly_flat(stored, rate):
    return Server((Part(1, stored, 0.2),), stored, rate)


def projects_and_archive(stored, rate):
    return Server((Part(0.8, stored / 20, 0.6), Part(0.2, stored * 0.95)), stored, rate)


def small_live_set(stored, rate):
    return Server((Part(1, min(stored / 8, 60 * GIB), 0.3),), stored, rate)


def read_once(stored, rate):
    return Server((Part(0.1, 8 * GIB, 0.8), Part(0.9, stored - 8 * GIB, once=True)), stored, rate)


def read_once_archive(stored, rate):
    """The same, but from a store so large that it comes round only after months or years."""
    return Server((Part(0.1, 8 * GIB, 0.8), Part(0.9, 100 * stored)), 100 * stored + 8 * GIB, rate)


KINDS = [long_tail, nearly_flat, projects_and_archive, small_live_set, read_once]


def times_of(server, random, count, days):
    seconds = np.sort(random.random(count)) * days * DAY
    if not server.working_hours:
        return seconds
    hours = np.interp(seconds % DAY / DAY, [0, 0.057, 0.957, 1], [0, 8, 18, 24])
    return seconds // DAY * DAY + hours * 3600


def ranks_of(part, random, count):
    """From 0 up to the part's extents, as real numbers."""
    power, extents = 1 - part.skew, part.size / EXTENT
    return (random.random(count) * ((extents + 1) ** power - 1) + 1) ** (1 / power) - 1


def reads(server, days, scale=1, seed=1):
    """Times, extents, and whether each is a part of the backup. An extent stands for `scale`."""
    random = np.random.default_rng(seed)
    count, stored = round(server.rate * DAY * days / scale), server.stored / EXTENT
    times = times_of(server, random, count, days)
    chosen = random.choice(len(server.parts), count, p=[part.share for part in server.parts])
    extents, start = np.zeros(count), 0
    for index, part in enumerate(server.parts):
        own = np.flatnonzero(chosen == index)
        if part.once:
            extents[own] = stored + scale * (1 + np.arange(len(own)))
        else:
            moved = server.drift / EXTENT * times[own] / DAY if index == 0 else 0
            extents[own] = (start + ranks_of(part, random, len(own)) - moved) % stored
        start += part.size / EXTENT
    copied = np.arange(int(stored * server.backup / scale))
    hours = 1 + 4 * copied / max(len(copied), 1)
    nights = (np.arange(days)[:, None] * DAY + 3600 * hours).ravel()
    copied = copied / (server.backup or 1)  # data of every popularity
    order = np.argsort(np.append(times, nights), kind="stable")
    return (np.append(times, nights)[order],
            np.append(extents // scale, np.tile(copied, days)).astype(np.int64)[order],
            order >= count)


def scattered(extents, server, run):
    """Moves runs of this many extents about the store, so that the popular ones lie far apart."""
    runs = int(server.stored / EXTENT) // run
    step = next(n for n in range(int(runs * 0.618), 2 * runs) if np.gcd(n, runs) == 1)
    inside = extents < runs * run
    return np.where(inside, extents // run * step % runs * run, extents // run * run * 3 + run) \
        + extents % run


def replay_a_day(server, profile, *options, run=1, days=1):
    """Writes the profile of the first day. The backup reads one stretch of the disk, in order."""
    times, extents, backup = reads(server, days)
    places = scattered(extents, server, run)
    if any(part.once for part in server.parts):  # so that new data does not look like one long run
        fresh = extents >= server.stored / EXTENT
        places[fresh] = 2 * extents[fresh]
    places[backup] = np.tile(np.arange(backup.sum() // days), days)
    records = np.zeros(len(times), [("serial", "<u4"), ("bytes", "<u4"), ("segments", "<u4"),
                                    ("op", "<u2"), ("version", "<u2"), ("sector", "<u8"),
                                    ("microseconds", "<u8")])
    records["bytes"], records["op"], records["version"] = EXTENT, 0x28, 0x100
    records["sector"], records["microseconds"] = places * (EXTENT // 512), times * 1e6
    records["microseconds"][[0, -1]] = 0, days * DAY * 10**6
    trace = profile.with_suffix(".vscsi")
    records.tofile(trace)
    tierwise("replay", trace, "--format", "vscsi", "-o", profile, *options)
    trace.unlink()
    return profile


def stack_distances(items):
    """Infinite for a first touch. The distance is the uses since the item's last one that were
    themselves the first since then, and those are counted bit by bit, as in a radix sort."""
    order = np.argsort(items, kind="stable")
    previous = np.zeros(len(items), np.int32)  # the place of the last use, plus one
    previous[order[1:]] = np.where(items[order[1:]] == items[order[:-1]], order[:-1] + 1, 0)
    index = np.arange(len(items), dtype=np.int32)
    keys, places, not_above = previous, index, np.zeros(len(items), np.int32)
    for bit in reversed(range(len(items).bit_length() + 1)):
        start = np.maximum.accumulate(np.where(np.diff(keys >> bit + 1, prepend=-1), index, 0))
        zero = keys >> bit & 1 == 0
        zeros = np.cumsum(zero, dtype=np.int32) - zero
        not_above += np.where(zero, 0, zeros - zeros[start])
        order = np.append(np.flatnonzero(zero), np.flatnonzero(~zero))
        keys, places, not_above = keys[order], places[order], not_above[order]
    distances = np.empty(len(items))
    distances[places] = np.where(keys > 0, not_above - keys + 1, np.inf)
    return distances


class Hindsight:
    """The mean time of a page read over three years, for any sizes of RAM and SSD."""

    def __init__(self, server, references=2_000_000, owned=OWNED_RAM):
        daily = server.rate * DAY + server.stored * server.backup / EXTENT
        self.scale, self.owned = max(daily * DAYS / references, 1), owned
        _, extents, backup = reads(server, DAYS, self.scale, seed=2)
        distances = stack_distances(extents) * self.scale * EXTENT
        # The model's last extent is a part of one, so it must not push the others out.
        whole = np.ceil(server.stored / EXTENT / self.scale) * self.scale * EXTENT
        if not any(part.once for part in server.parts):
            distances *= server.stored / whole * (1 - 1e-9)
        self.count, self.all, self.seeks = len(extents), np.sort(distances), np.sort(
            distances[~backup])

    def misses(self, size):
        return [(len(distances) - np.searchsorted(distances, size, "right")) / self.count
                for distances in (self.seeks, self.all)]

    def seconds(self, ram, ssd):
        def below(size, latency, bandwidth):
            seeks, transfers = self.misses(size)
            return seeks * latency + transfers * EXTENT / bandwidth

        flash = np.where(np.asarray(ssd) > 0, below(ram, 100e-6, 2 * GIB), 0)
        return 100e-9 + (flash + below(np.maximum(ram, ssd), 8e-3, 150 * MIB)) / 16

    def today(self):
        return float(self.seconds(self.owned, 0))

    def best(self, budget):
        ssd = np.append(np.linspace(0, budget / SSD_PRICE, 4001), self.all[self.all < np.inf][-1:])
        ssd = ssd[ssd * SSD_PRICE <= budget]
        return float(self.seconds(self.owned + (budget - ssd * SSD_PRICE) / RAM_PRICE, ssd).min())

    def possible_gain(self, budget):
        return 1 - self.best(budget) / self.today()

    def seconds_of(self, tiers):
        return float(self.seconds(tiers[0]["cache_bytes"], tiers[1]["cache_bytes"]))

    def share_of_saving(self, advice):
        return (self.today() - self.seconds_of(advice["tiers"])) / (
            self.today() - self.best(advice["budget"]))
