"""Synthetic profiles, and the cost model written again with NumPy and solved by brute force."""
import itertools
import json
from dataclasses import dataclass

import numpy as np

from support.product import AS_WATCHED, GIB, KIB, tierwise_json

PAGE = 4 * KIB
BLOCK_SIZES = [4 * KIB, 16 * KIB, 64 * KIB, 256 * KIB, 1024 * KIB]
CLASSES = [f"{direct}{op}_{order}" for direct in ("", "direct_") for op in ("read", "write")
           for order in ("random", "sequential")]
EDGES = np.array([*range(1, 65), *((32 + i) << s for s in range(1, 32) for i in range(1, 33))])


def write_profile(path, classes, footprint, block_sizes=(PAGE,), **members):
    """`classes` maps a class to its references and its miss ratio, a function of the capacity in
    bytes. A dict of such functions gives each block size its own."""
    levels = []
    for block_size in block_sizes:
        edges = EDGES[:np.searchsorted(EDGES, footprint / block_size) + 1]
        histograms = {}
        for name, (references, ratio) in classes.items():
            ratio = ratio[block_size] if isinstance(ratio, dict) else ratio
            misses = np.rint(references * ratio(edges * float(block_size))).astype(np.int64)
            histograms[name] = {"first_touches": int(misses[-1]),
                                "counts": (-np.diff(misses, prepend=references)).tolist()}
        levels.append({"block_size": block_size, "resolution_blocks": 1,
                       "footprint_blocks": int(footprint // block_size), "sampling_shift": 0,
                       "peak_sampling_shift": 0, "distances": edges.tolist(),
                       "classes": histograms})
    path.write_text(json.dumps({
        "format": "tierwise-profile", "version": 1, "source": "replay", "host": "",
        "targets": "synthetic", "start_time": 0, "end_time": 0, "seconds": 0, "observed": {},
        "references": {name: classes.get(name, [0])[0] for name in CLASSES}, "levels": levels,
        **members}))
    return path


def random_reads(path, ratio, footprint, references=10**9, **options):
    return write_profile(path, {"read_random": (references, ratio)}, footprint, **options)


def staircase(*steps):
    """A miss ratio of 1 that falls to each (capacity, ratio) in turn."""
    capacities, ratios = zip(*steps)
    return lambda size: np.array([1, *ratios])[np.searchsorted(capacities, size, side="right")]


def polynomial(alpha, beta):
    return lambda size: (1 + size / beta) ** (1 - alpha)


@dataclass
class Tier:
    name: str
    latency: float
    price: float = 0  # per GiB
    block_size: int = 0  # 0 leaves the choice to the product
    bandwidth: float = 0
    step: int = 0
    more: str = ""  # lines that the reference model does not know

    def section(self):
        keys = {"latency": f"{self.latency!r}s", "price": self.price and f"{self.price!r}/GiB",
                "block_size": self.block_size, "step": self.step,
                "bandwidth": self.bandwidth and f"{self.bandwidth:.0f}/s"}
        lines = [f"{key} = {value}" for key, value in keys.items() if value]
        return "\n".join([f"[tier {self.name}]", *lines, self.more, ""])


RAM = Tier("ram", 100e-9, 4, PAGE)
SSD = Tier("ssd", 100e-6, 0.1, PAGE)
HDD = Tier("hdd", 8e-3)
CANDIDATES = [RAM, Tier("pmem", 10e-6, 1, 16 * KIB, 6 * GIB),
              Tier("nvme", 100e-6, 0.2, 64 * KIB, 2 * GIB),
              Tier("sata", 400e-6, 0.05, 256 * KIB, GIB / 2), Tier("hdd", 8e-3, bandwidth=GIB / 4)]


def candidates(caches):
    return [CANDIDATES[i] for i in {2: (0, 2, 4), 3: (0, 1, 2, 4), 4: range(5)}[caches]]


def write_config(path, tiers):
    path.write_text("\n".join(tier.section() for tier in tiers))
    return path


def advise(profile, tiers, *args):
    """On the curves as they are written, so that the answer can be worked out from them."""
    config = write_config(profile.with_suffix(".conf"), tiers)
    return tierwise_json("advise", profile, "--config", config, *AS_WATCHED, *args)


def sizes(advice):
    return [tier["size_bytes"] for tier in advice["tiers"][:-1]]


class Reference:
    """The mean read time of a profile with no direct references, from its JSON alone."""

    def __init__(self, path):
        profile = json.loads(path.read_text())
        names = ("read_random", "read_sequential")
        self.reads = sum(profile["references"][name] for name in names)
        self.all = [profile["references"][name] / self.reads for name in names]
        self.curves = {}
        for level in profile["levels"]:
            edges = EDGES[:np.searchsorted(EDGES, max(level["distances"], default=1)) + 1]
            curves = []
            for name in names:
                counts = np.zeros(len(edges))
                if name in level["classes"]:
                    at = np.searchsorted(edges, level["distances"])
                    counts[at] = level["classes"][name]["counts"]
                hits = np.cumsum(np.append(0, counts))
                curves.append((profile["references"][name] - hits) / self.reads)
            self.curves[level["block_size"]] = np.append(0, edges), curves

    def seconds(self, tiers, capacities, block_sizes, rate=0):
        """The capacities may be arrays that broadcast."""
        (random, sequential), block, total, cached = self.all, PAGE, 0, False
        for i, tier in enumerate(tiers):
            time = (random if i else 1) * tier.latency
            if tier.bandwidth:
                time = time + (random + sequential) * block / tier.bandwidth
            elif i:
                time = time + np.where(cached, 0, sequential * tiers[0].latency)
            if rate and i:
                time = time / np.maximum(1 - rate * time, 1e-9)
            if i == len(capacities):
                return total + time
            present = np.asarray(capacities[i]) > 0
            edges, curves = self.curves[block_sizes[i]]
            row = np.searchsorted(edges, capacities[i] // block_sizes[i], side="right") - 1
            misses = [ratios[row] for ratios in curves]
            total = total + np.where(present, time, 0)
            passes_all = (misses[0] > random) | (misses[1] > sequential)
            own_block = np.maximum(block_sizes[i], np.where(passes_all, block, 0))
            block, cached = np.where(present, own_block, block), cached | present
            random, sequential = np.minimum(random, misses[0]), np.minimum(sequential, misses[1])

    def seconds_of(self, tiers, advice, rate=0):
        blocks = [tier["block_size"] for tier in advice["tiers"]]
        return float(self.seconds(tiers, sizes(advice), blocks, rate))

    def grid(self, tier, block_size):
        """Zero, and the sizes at which the misses fall."""
        edges, curves = self.curves[block_size]
        capacities = edges[np.diff(sum(curves), prepend=np.inf) < 0] * float(block_size)
        return np.unique(np.ceil(capacities / tier.step) * tier.step) if tier.step else capacities

    def exhaustive(self, tiers, budget, stride=1, rate=0):
        """Every `stride`th edge of the upper caches; the last gets nothing, or all that is left."""
        caches, best = tiers[:-1], np.inf
        choices = [[tier.block_size] if tier.block_size else self.curves for tier in caches]
        for blocks in itertools.product(*choices):
            grids = [self.grid(tier, block) for tier, block in zip(caches, blocks)]
            upper = np.ix_(*(grid[grid * tier.price / GIB <= budget][::stride]
                             for tier, grid in zip(caches[:-1], grids)))
            left = budget - sum(size * tier.price / GIB for tier, size in zip(caches, upper))
            last = np.searchsorted(grids[-1], np.maximum(left, 0) / caches[-1].price * GIB, "right")
            for size in (0, grids[-1][last - 1]):
                seconds = self.seconds(tiers, [*upper, size], blocks, rate)
                best = min(best, np.min(seconds, where=left >= 0, initial=np.inf))
        return float(best)

    def budgets(self, count=10):
        """From a small cheap cache up to more RAM than the workload needs."""
        return np.geomspace(0.002, 5, count) * self.curves[PAGE][0][-1] * PAGE / GIB
