"""The best split of an SSD among pools, found by asking for every one as a what-if."""
import itertools

from support.product import tierwise_json


def times_by_size(question, mounts, sizes, *more):
    """For each mount, its part of the mean read time at each size, and the part of all others."""
    parts, others = {mount: {} for mount in mounts}, 0
    for size in sizes:
        asked = [*more, *(f"ssd@{mount}={size}" for mount in mounts)]
        pools = tierwise_json(*question, "--sizes", ",".join(asked))["pools"]
        reads, others = sum(pool["read_references"] for pool in pools), 0
        for pool in pools:
            seconds = pool["mean_access_seconds"] * pool["read_references"] / reads
            if pool["mounts"][0] in parts:
                parts[pool["mounts"][0]][size] = seconds
            else:
                others += seconds
    return list(parts.values()), others


def best_split_seconds(question, mounts, sizes, total, *more):
    """The least mean read time of all splits of at most `total` bytes. `more` sizes the RAM."""
    parts, others = times_by_size(question, mounts, sizes, *more)
    return others + min(sum(part[size] for part, size in zip(parts, split))
                        for split in itertools.product(sizes, repeat=len(parts))
                        if sum(split) <= total)
