"""Exact replay: speed against the textbook baseline and any peers, and memory per block.

A peer is NAME=COMMAND, with {} for the path of a u64 trace. Lines "PAGES,MISSES" in its output are
checked against tierwise. The targets apply to the fastest peer. Without one they apply to half the
baseline's time, which is roughly what Increment-and-Freeze takes.
"""
import argparse
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from support.product import BINARY, BUILD, curve
from support.synthetic import write_zipf_pages
from support.timing import finish, interleaved, show, timed

ONE, FIVE = "tierwise, one size", "tierwise, five sizes"


def replay(trace, profile, *options):
    return [BINARY, "replay", trace, "--format", "u64", "--exact", "-o", profile, *options]


def check_agreement(name, output, profile):
    pairs = re.findall(r"^(\d+),(\d+)$", output, re.MULTILINE)
    theirs = {int(pages) * 4096: int(misses) for pages, misses in pairs}
    if theirs:
        rows = curve(profile, "--block-size", "4K", "--at", ",".join(map(str, theirs)))
        ours = {int(row["capacity_bytes"]): int(row["misses"]) for row in rows}
        assert ours == theirs, f"{name} counts other misses: {theirs} against {ours}"
    return f"agrees at {len(theirs)} capacities" if theirs else ""


def compare(folder, pages, count, peers, rounds):
    trace, one, five = folder / "zipf.u64", folder / "one.json", folder / "five.json"
    write_zipf_pages(trace, 10, count // 10)  # long enough to fill the input's fixed buffers
    idle_bytes = timed(replay(trace, one, "--block-sizes", "4K")).peak_bytes
    distinct = write_zipf_pages(trace, pages, count)
    commands = {ONE: replay(trace, one, "--block-sizes", "4K"),
                FIVE: replay(trace, five),
                "baseline": [BUILD / "tests/bench/baseline", trace]}
    for name, command in peers.items():
        commands[name] = [word.replace("{}", str(trace)) for word in shlex.split(command)]
    runs = interleaved(commands, rounds)

    print(f"Zipf 0.8, {count:,} references over {pages:,} pages ({distinct:,} touched)")
    for name, run in runs.items():
        print(f"  {name:26}{run.seconds:7.2f} s {count / run.seconds / 1e6:7.1f} M/s "
              f"{run.peak_bytes / 2**20:7.1f} MiB  {check_agreement(name, run.output, one)}")
    rival = min(peers, key=lambda name: runs[name].seconds, default=None)
    seconds = runs[rival].seconds if rival else runs["baseline"].seconds / 2
    rival = rival or "half the baseline's time"
    speedup, five_share = seconds / runs[ONE].seconds, runs[FIVE].seconds / seconds
    per_block = (runs[ONE].peak_bytes - idle_bytes) / distinct
    show(f"One size against {rival}", f"{speedup:.1f} times as fast", "5, aim 20", speedup >= 5)
    show("Five sizes against its one", f"{five_share:.2f} of the time", "1", five_share <= 1)
    show("Peak RSS above ten pages'", f"{per_block:.1f} bytes a block", "32", per_block <= 32)
    print("The engine alone, on the first quarter:", flush=True)
    with open(trace, "r+b") as file:
        file.truncate(count // 4 * 8)
    subprocess.run([BUILD / "tests/bench/paths", trace], check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=COMMAND")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works")
    args = parser.parse_args()
    scale = 100 if args.quick else 1
    peers = dict(peer.split("=", 1) for peer in args.peer)
    with tempfile.TemporaryDirectory() as folder:
        for pages in (200_000, 4_000_000):
            compare(Path(folder), pages // scale, 40_000_000 // scale, peers, args.rounds)


if __name__ == "__main__":
    finish(main)
