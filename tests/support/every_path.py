"""The cases that show every I/O path counted once. The host and the guests run the same ones.

What a case expects comes from its offsets and sizes alone: one reference for each 4 KiB page that
a request overlaps within the file.
"""
from typing import NamedTuple

from support.product import KIB, MIB
from support.tally import guest_tally

PAGE = 4 * KIB
KINDS = ["ext4", "xfs", "btrfs", "overlay"]
COUNTS = ["reads", "writes", "direct_reads", "direct_writes"]
BIG = 16 * MIB
ALL = BIG // PAGE


class Case(NamedTuple):
    name: str
    command: str
    expected: dict  # a number or a (least, most) pair; a count that is not named must be 0


def pages(size, length=BIG, offset=0, stride=None, file_size=BIG):
    starts = range(offset, offset + length, stride or size)
    return sum((min(start + size, file_size) - 1) // PAGE - start // PAGE + 1 for start in starts)


def workload(method, file="big", **options):
    return " ".join(["workload", method, file, *(f"{k}={v}" for k, v in options.items())])


def reading(name, method, count="reads", **options):
    """A case on the file that is written first, so none of its references is a first touch."""
    shape = {key: options[key] for key in ("length", "offset", "stride") if key in options}
    total = pages(options.get("size", PAGE), **shape)
    total *= options.get("passes", 1) * options.get("threads", 1)
    return Case(name, workload(method, **options), {count: total, "first_touches": 0})


def read_cases():
    odd = {"offset": 100, "length": 8_000_000, "size": 1_000_000}
    for state, cold in ("warm", 0), ("cold", 1):
        yield reading(f"{state} 4K reads", "read", length=2 * MIB, cold=cold)
        yield reading(f"{state} 16M read", "read", size=BIG, cold=cold)
        yield reading(f"{state} unaligned reads", "read", offset=100, size=64 * KIB,
                      length=8 * MIB, cold=cold)
        yield reading(f"{state} readv", "readv", size=MIB, cold=cold)
        yield reading(f"{state} sendfile", "sendfile", size=BIG, cold=cold)
        yield reading(f"{state} unaligned sendfile", "sendfile", **odd, cold=cold)
        yield reading(f"{state} splice", "splice", size=MIB, cold=cold)
        yield reading(f"{state} io_uring", "uring-read", size=MIB, cold=cold)
        yield reading(f"{state} io_uring workers", "uring-read", size=256 * KIB, cold=cold,
                      **{"async": 1})
        yield reading(f"{state} threads", "read", size=MIB, length=4 * MIB, threads=12, cold=cold)
        yield Case(f"{state} dd", workload("read", "big", length=1, cold=cold)
                   + "; dd if=big of=/dev/null bs=128k 2>/dev/null", {"reads": ALL + 1})
    yield reading("sub-page reads", "read", size=1000, length=200_000)
    yield reading("strided reads", "read", size=32 * KIB, stride=64 * KIB, cold=1)
    yield reading("cold reads that try not to wait", "read-nowait", size=64 * KIB, length=2 * MIB,
                  cold=1)
    yield Case("reads at the end of the file", workload("read", offset=BIG, length=4 * PAGE), {})
    yield reading("io_uring 4K", "uring-read", length=MIB, shuffle=1, cold=1)
    yield reading("threads in sendfile", "sendfile", size=64 * KIB, length=2 * MIB, threads=4)
    yield reading("sendfile to a slow client", "slow-sendfile", size=2 * MIB, length=2 * MIB)
    yield reading("the same range again", "sendfile", size=128 * KIB, offset=MIB, length=1,
                  passes=20)
    yield Case("reads that end together", workload("read-and-tail", size=16 * KIB, length=MIB),
               {"reads": 64 * 5})
    yield Case("random is not sequential", workload("read", shuffle=1, stride=4 * PAGE),
               {"reads": ALL // 4, "sequential": 0})
    yield Case("a run is sequential", workload("read", offset=MIB + PAGE, length=MIB),
               {"reads": 256, "sequential": (255, 256)})
    yield Case("readahead is no reference", workload("read", length=16 * PAGE, cold=1),
               {"reads": 16, "device_read_bytes": (17 * PAGE, 2 * BIG)})
    yield Case("a 100-byte file", workload("write", "tiny", size=100, length=100) + "; "
               + workload("read", "tiny", size=128 * KIB, passes=50) + "; "
               + workload("sendfile", "tiny", size=128 * KIB, passes=50) + "; "
               + workload("read", "tiny", offset=100, length=1),
               {"writes": 1, "reads": 100, "first_touches": 1})
    # A fault maps a whole large folio, of which the hook reports only a part.
    for state, cold in ("cold", 1), ("warm", 0):
        yield Case(f"{state} mmap", workload("mmap", size=4 * MIB, length=1, cold=cold),
                   {"reads": (32, 1024), "mmap_references": (32, 1024), "first_touches": 0})


def write_cases(kind, block_bytes):
    # btrfs serves O_DIRECT from the page cache if it asks for less than a block.
    small_direct = "reads" if kind == "btrfs" and block_bytes > PAGE else "direct_reads"
    yield reading("rewrites of dirty pages", "write", "writes", length=MIB, passes=3)
    yield reading("unaligned writes", "write", "writes", offset=100, size=6000, length=600_000,
                  fresh=1)
    yield Case("appends", "for i in 1 2 3; do dd if=/dev/zero bs=6000 count=1 status=none >>log; "
               "done; rm log", {"writes": 2 + 2 + 3, "first_touches": 5, "growth": 0})
    yield reading("io_uring writes", "uring-write", "writes", size=256 * KIB, length=4 * MIB)
    yield reading("threads writing", "write", "writes", size=64 * KIB, length=MIB, threads=8)
    # From offset 100, so that no file system can share the blocks instead of copying them.
    yield Case("copy_file_range",
               workload("copy", offset=100, size=4 * MIB, length=1, target="copy"),
               {"reads": 1025, "writes": 1024, "first_touches": 1024})
    yield reading("direct 4K reads", "read", small_direct, length=MIB, direct=1, cold=1)
    yield reading("direct 4K io_uring", "uring-read", small_direct, length=MIB, direct=1)
    yield Case("direct reads of a hole", f"truncate -s {MIB} hole; "
               + workload("read", "hole", direct=1) + "; rm hole", {small_direct: 256})
    yield reading("a direct 16M read", "read", "direct_reads", size=BIG, direct=1)
    yield reading("direct io_uring", "uring-read", "direct_reads", size=MIB, direct=1)
    # btrfs may go through the page cache in spite of O_DIRECT, so only the sum is certain there.
    yield Case("direct reads that fault", workload("read", size=MIB, direct=1, fresh=1),
               {"reads": (0, ALL), "direct_reads": (0, ALL), "references": ALL}
               if kind == "btrfs" else {"direct_reads": ALL})
    yield Case("direct writes", workload("write", size=256 * KIB, length=4 * MIB, direct=1),
               {"writes": (0, 1024), "direct_writes": (0, 1024), "references": 1024}
               if kind == "btrfs" else {"direct_writes": 1024})


def deletion_cases(kind):
    make = workload("write", "gone", size=MIB, length=2 * MIB)
    drop = workload("read", "gone", offset=2 * MIB, length=1, cold=1)
    for state, prepare in ("cached", make), ("uncached", f"{make}; {drop}"):
        yield Case(f"deleting {state} data", f"{prepare}; rm gone",
                   {"writes": 512, "first_touches": 512, "growth": 0, "discarded_pages": 512})
        yield Case(f"truncating {state} data", f"{prepare}; truncate -s {MIB // 2} gone",
                   {"writes": 512, "first_touches": 512, "growth": 128})
        yield Case(f"replacing {state} data", workload("write", "gone", size=MIB, length=MIB)
                   + "; rm gone", {"writes": 256, "first_touches": 128, "growth": -128})
    small = workload("write", "f", length=8 * PAGE)
    yield Case("reused inode numbers", f"for i in 1 2 3 4; do {small}; rm f; sync -f .; done",
               {"writes": 32, "first_touches": 32, "growth": 0})
    if kind == "btrfs":
        yield Case("a snapshot's twin file", "btrfs -q subvolume snapshot . twin; "
                   + workload("read", "twin/big", size=MIB, length=MIB),
                   {"reads": 256, "first_touches": 256})


def cases(kind, block_bytes=PAGE):
    first = Case("a 16M write", workload("write", size=BIG, length=BIG),
                 {"writes": ALL, "first_touches": ALL})
    return [first, *read_cases(), *write_cases(kind, block_bytes), *deletion_cases(kind)]


def faults(all_cases, steps):
    """A line for each figure that is wrong. Counts are held to be exact, not just within 0.5%."""
    found, footprint = [], None
    assert len(all_cases) == len(steps)
    for case, step in zip(all_cases, steps):
        step.references = sum(getattr(step, count) for count in COUNTS)
        step.growth = step.footprint - (footprint or 0)
        footprint = step.footprint
        for name, wanted in {**dict.fromkeys([*COUNTS, "lost_events"], 0), **case.expected}.items():
            least, most = wanted if isinstance(wanted, tuple) else (wanted, wanted)
            if not least <= getattr(step, name) <= most:
                found.append(f"{case.name}: {name} is {getattr(step, name)}, not {wanted}")
    return found


def mount_in(guest, kind):
    """Makes a file system of one of the KINDS, and returns its mount point."""
    point = guest.mount("ext4" if kind == "overlay" else kind)
    if kind == "btrfs":
        guest.install("btrfs")
    if kind != "overlay":
        return point
    guest.run(f"cd {point}; mkdir lower upper work /mnt/overlay\nmount -t overlay -o "
              "lowerdir=$PWD/lower,upperdir=$PWD/upper,workdir=$PWD/work overlay /mnt/overlay")
    return "/mnt/overlay"


def check_in(guest, point, all_cases):
    steps = guest_tally(guest, [case.command for case in all_cases], "--path", point, folder=point)
    assert not (found := faults(all_cases, steps)), "\n".join(found)
