"""How fast each trace format is parsed, and whether memory grows with a file's length.

`replay --dry-run` does all but the engine's work. Files are read from the page cache.
"""
import argparse
import gzip
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from support import traces
from support.product import BINARY
from support.timing import finish, show

TARGET_MB_PER_SECOND = 200
TARGET_GROWTH_KIB = 1024
TEXT = ["msr", "systor", "tencent", "alibaba", "spc", "cloudphysics", "arc", "ids", "csv", "fio3",
        "blkparse", "events", "ftrace", "perf-script", "biosnoop", "iosnoop", "slower",
        "slower-csv", "xperf", "fiu", "disksim", "thesios", "tectonic", "baleen"]
BINARY_FORMATS = ["blktrace", "vscsi1", "oracle", "u64"]


def workload(count):
    """Random enough that no branch predictor can learn it: 16 volumes of 100 GiB."""
    rng = random.Random(1)
    return [traces.Request(rng.randrange(16), 4096 * rng.randrange(25 << 20),
                           4096 << rng.choice((0, 0, 0, 1, 2, 4, 5)), rng.random() < 0.3, 997 * i)
            for i in range(count)]


def write_repeated(path, piece, size):
    with open(path, "wb") as file:
        for _ in range(max(1, size // len(piece))):
            file.write(piece)
    return path


def measure(path):
    """Seconds, and the peak RSS in KiB, which GNU time reports free of this script's own."""
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", BINARY, "replay", "--dry-run", path],
                          capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1])


def make_cases(folder, size, count):
    """For each name: a file, one a tenth as long, the plain bytes, and the target if any."""
    requests, cases = workload(count), {}

    def add(name, piece, plain_size, target):
        repeats = max(10, size // plain_size)
        cases[name] = (write_repeated(folder / name, piece, repeats * len(piece)),
                       write_repeated(folder / f"{name}.short", piece, repeats // 10 * len(piece)),
                       repeats * plain_size, target)

    for name in TEXT + BINARY_FORMATS:
        _, write, narrow = traces.FORMATS[name]
        piece = write(narrow(requests))
        add(name, piece, len(piece), TARGET_MB_PER_SECOND if name in TEXT else None)
        if name == "msr":
            add("msr.gz", gzip.compress(piece), len(piece), None)
            add("msr.zst", traces.zstd(piece), len(piece), None)
    return cases


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it works")
    quick = parser.parse_args().quick
    # Even a tenth must fill blktrace's sorting window, or filling it would look like growth.
    size, count, rounds = (10**5, 500, 1) if quick else (2 * 10**8, 50_000, 3)
    with tempfile.TemporaryDirectory() as folder:
        cases = make_cases(Path(folder), size, count)
        runs = [{name: measure(case[0]) for name, case in cases.items()} for _ in range(rounds)]
        for name, (_, short, plain_size, target) in cases.items():
            speed = plain_size / 1e6 / statistics.median(run[name][0] for run in runs)
            memory, less = max(run[name][1] for run in runs), measure(short)[1]
            if target:
                show(name, f"{speed:.0f} MB/s", target, speed >= target)
            else:
                print(f"{name}: {speed:.0f} MB/s")
            show(f"  Peak RSS of {name}", f"{memory} KiB, and {less} KiB at a tenth of the length",
                 "flat", memory - less <= TARGET_GROWTH_KIB)


if __name__ == "__main__":
    finish(main)
