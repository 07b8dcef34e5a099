"""What watching costs a stream that stages and releases pages as fast as the kernel can.

The file is one hole, so no disk holds the stream back, and it is sent to /dev/null, so nothing is
copied. A memory limit would be a setting of the whole machine, so the reader frees the pages
itself: by reclaim, which counts as a release, or by dropping them, which is faster.
"""
import argparse
import mmap
import os
import statistics
import time

from support.product import GIB, MIB
from support.scratch import scratch_mount
from support.service import Service
from support.timing import finish, show

STRETCH = 64 * MIB
MADV_PAGEOUT, MADV_POPULATE_READ = 21, 22
SETTLE_SECONDS = 1.5


def reclaim(fd, offset):
    with mmap.mmap(fd, STRETCH, prot=mmap.PROT_READ, offset=offset) as mapping:
        mapping.madvise(MADV_POPULATE_READ)
        mapping.madvise(MADV_PAGEOUT)


def drop(fd, offset):
    os.posix_fadvise(fd, offset, STRETCH, os.POSIX_FADV_DONTNEED)


def bytes_a_second(path, free, seconds):
    """The median over the stretches, which leaves out those that the machine interrupted."""
    times, end = [], time.monotonic() + seconds
    with open(path, "rb") as file, open(os.devnull, "wb") as sink:
        while (start := time.monotonic()) < end:
            offset = len(times) * STRETCH
            assert os.sendfile(sink.fileno(), file.fileno(), offset, STRETCH) == STRETCH
            free(file.fileno(), offset)
            times.append(time.monotonic() - start)
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return STRETCH / statistics.median(times)


def compare(path, free, options, rounds):
    alone, shares, lost = [], [], 0
    for _ in range(rounds):
        before = bytes_a_second(path, free, 0.5)
        with Service("--path", path.parent, *options) as agent:
            bytes_a_second(path, free, SETTLE_SECONDS)
            watched = bytes_a_second(path, free, 1)
            lost += agent.report()["observed"]["lost_events"]
        alone.append((before + bytes_a_second(path, free, 0.5)) / 2)
        shares.append(1 - watched / alone[-1])
    share = statistics.median(shares)
    show(f"  {free.__name__}, {'light' if options else 'full'}, "
         f"{statistics.median(alone) / GIB:.1f} GiB/s alone",
         f"{share:.1%} slower ({min(shares):.1%} to {max(shares):.1%}), {lost} events lost",
         "5%, none lost", share <= 0.05 and not lost)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    for kind in "ext4", "btrfs":
        with scratch_mount(kind) as point:
            path = point / "hole"
            path.touch()
            os.truncate(path, 1024 * GIB)
            print(f"Streaming on {kind}", flush=True)
            for free in reclaim, drop:
                for options in (), ("--light",):
                    compare(path, free, options, args.rounds)


if __name__ == "__main__":
    finish(main)
