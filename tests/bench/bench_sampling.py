"""Bounded replay: accuracy at --memory 16M, and how time and memory grow with the trace."""
import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from support.product import BINARY, GIB, MIB, curve
from support.synthetic import write_arc, write_file_server, zipf
from support.timing import finish, interleaved, show, timed

TIB_PAGES = 1 << 28


def replay(trace, *options):
    return [BINARY, "replay", trace, "--format", "arc", "-o",
            trace.with_suffix(".json"), *options]


def first_level(trace):
    return json.loads(trace.with_suffix(".json").read_text())["levels"][0]


def ratios(trace, capacities):
    """Miss ratios by block size."""
    found = {}
    for row in curve(trace.with_suffix(".json"), "--at", ",".join(map(str, capacities))):
        found.setdefault(int(row["block_size"]), []).append(row["miss_ratio"])
    return {size: np.array(values) for size, values in found.items()}


def accuracy(folder, scale):
    trace = folder / "server.lis"
    write_file_server(trace, 50_000 // scale, 3_000_000 // scale, 200_000 // scale,
                      10_000_000 // scale)
    timed(replay(trace, "--exact"))
    footprint = first_level(trace)["footprint_blocks"] * 4096
    capacities = np.geomspace(64 * MIB // scale, footprint, 40).astype(int)
    exact = ratios(trace, capacities)
    errors, peak = {size: [] for size in exact}, 0
    for seed in range(3):
        peak = max(peak, timed(replay(trace, "--memory", "16M", "--seed", seed)).peak_bytes)
        for size, sampled in ratios(trace, capacities).items():
            errors[size].append(np.abs(sampled - exact[size]).mean())
    print(f"Whole files and random pages, {footprint / GIB:.1f} GiB touched, --memory 16M")
    for size, of_seeds in errors.items():
        show(f"  Mean absolute error at {size // 1024}K, worst of three seeds",
             f"{max(of_seeds):.5f}", "0.005", max(of_seeds) <= 0.005)
    show("  Peak RSS", f"{peak / MIB:.1f} MiB", "32", peak <= 32 * MIB)


def growth(folder, scale):
    """Zipf reads of 64 MiB extents, after one pass over all 100 TiB of them."""
    extent = 16384
    extents = 100 * TIB_PAGES // extent // scale
    random, commands = np.random.default_rng(1), {}
    for times in (1, 10):
        trace = folder / f"x{times}.lis"
        chosen = np.concatenate([np.arange(extents),
                                 zipf(random, extents, (2 * times - 1) * extents)])
        write_arc(trace, chosen * extent, np.full(len(chosen), extent))
        commands[times] = replay(trace)
    runs = interleaved(commands, 3)
    footprint = first_level(folder / "x10.lis")["footprint_blocks"] / TIB_PAGES
    print(f"A footprint of {100 / scale:g} TiB (estimated: {footprint:.2f}), default --memory 64M")
    for times, run in runs.items():
        print(f"  {2 * times * extents * extent:,} references: {run.seconds:.2f} s, "
              f"{run.peak_bytes / MIB:.1f} MiB")
    slower, larger = runs[10].seconds / runs[1].seconds, runs[10].peak_bytes / runs[1].peak_bytes
    show("  Ten times the references", f"{slower:.1f} times the time", "linear", slower <= 11)
    show("  Their memory", f"{larger:.2f} times", "flat, and at most 80 MiB",
         larger <= 1.05 and runs[10].peak_bytes <= 80 * MIB)


def long_run(folder, scale):
    """More than 2^32 references, every one through the stack, so that its clock would wrap."""
    trace, pages, passes = folder / "loop.lis", 1 << 16, 70_000 // scale
    write_arc(trace, np.zeros(passes, dtype=int), np.full(passes, pages))
    run = timed(replay(trace, "--exact", "--block-sizes", "4K"))
    below, at = curve(trace.with_suffix(".json"), "--at", "252M,256M")
    assert (below["misses"], at["misses"]) == (passes * pages, pages), (below, at)
    print(f"An exact loop of {passes * pages:,} references: every distance right, "
          f"{run.seconds:.1f} s, {run.peak_bytes / MIB:.1f} MiB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works")
    scale = 1000 if parser.parse_args().quick else 1
    with tempfile.TemporaryDirectory() as folder:
        for part in (accuracy, growth, long_run):
            part(Path(folder), scale)


if __name__ == "__main__":
    finish(main)
