"""How long `advise` takes for one profile and for a fleet, and how near the optimum it comes."""
import argparse
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from support.advice import (BLOCK_SIZES, Reference, advise, candidates, polynomial, write_config,
                            write_profile)
from support.product import GIB, MIB, SHARED_TRACES, tierwise
from support.timing import finish, show


def hard_profile(path, scale=1.0):
    """Every bin in use up to 16 TiB, and times that span four decades: the most there is to try."""
    ratios = {size: polynomial(1.6, scale * 4 * MIB * (1 + i / 4))
              for i, size in enumerate(BLOCK_SIZES)}
    classes = {name: (10**11, ratios) for name in ("read_random", "read_sequential",
                                                   "write_random", "write_sequential")}
    return write_profile(path, classes, scale * 16384 * GIB, BLOCK_SIZES, seconds=3e7)


def seconds_of(*args):
    start = time.perf_counter()
    tierwise("advise", *args)
    return time.perf_counter() - start


def real_profiles(folder, count):
    traces = [path for path in sorted(SHARED_TRACES.glob("*"))
              if path.name not in ("README.md", "expected.csv")]
    for trace in traces[:count]:
        tierwise("replay", trace, "-o", folder / f"{trace.name}.json")
    return [folder / f"{trace.name}.json" for trace in traces[:count]]


def time_one_profile(folder, real, rounds, horizon, most_ms):
    profiles = [hard_profile(folder / "hard.json"), *real]
    configs = {caches: write_config(folder / f"{caches}.conf", [
        replace(tier, block_size=0) for tier in candidates(caches)]) for caches in (2, 3, 4)}
    times = {(profile, caches): [] for profile in profiles for caches in configs}
    for _ in range(rounds):
        for (profile, caches), runs in times.items():
            runs.append(seconds_of(profile, "--config", configs[caches], "--budget", 1,
                                   "--horizon", horizon))
    for caches in configs:
        hard, *others = (1000 * statistics.median(times[p, caches]) for p in profiles)
        on_traces = f", {max(others):.0f} ms on the slowest public trace" if others else ""
        show(f"advise, {caches} cache tiers, free block sizes, horizon {horizon}",
             f"{hard:.0f} ms on a synthetic 16 TiB profile{on_traces}", f"under {most_ms} ms",
             max([hard, *others]) < most_ms)


def time_a_fleet(folder, count, rounds, horizon, most_seconds):
    texts = [hard_profile(folder / "server.json", 2.0 ** -i).read_text() for i in range(8)]
    paths = [folder / f"server{i}.json" for i in range(count)]
    for i, path in enumerate(paths):
        path.write_text(texts[i % len(texts)])
    seconds = statistics.median(seconds_of(*paths, "--budget", 50 * count, "--horizon", horizon)
                                for _ in range(rounds))
    show(f"advise, {count} profiles of {len(texts[0]) // 1024} KiB, horizon {horizon}",
         f"{seconds:.2f} s", f"under {most_seconds} s for 1,000", seconds < most_seconds)


def compare_with_exhaustive_search(real, quick):
    for caches, stride in (2, 1), (3, 1), (4, 16 if quick else 3):
        tiers, worst = candidates(caches), 0
        for profile in real:
            reference = Reference(profile)
            for budget in reference.budgets(2 if quick else 10):
                seconds = advise(profile, tiers, "--budget", budget)["mean_access_seconds"]
                worst = max(worst, seconds / reference.exhaustive(tiers, budget, stride) - 1)
        show(f"advise, {caches} cache tiers, {len(real)} public traces",
             f"at worst {worst:.3%} slower than exhaustive search", "1%", worst <= 0.01)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works")
    quick = parser.parse_args().quick
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        real = real_profiles(folder, 1 if quick else None)
        for horizon, most_ms, most_seconds in ("observed", 100, 5), ("1000x", 200, 10):
            time_one_profile(folder, real, 1 if quick else 7, horizon, most_ms)
            time_a_fleet(folder, 10 if quick else 1000, 1 if quick else 3, horizon, most_seconds)
        if real:
            compare_with_exhaustive_search(real, quick)


if __name__ == "__main__":
    finish(main)
