"""Writes one list of requests in every trace format, and works out what a replay must count."""
import json
import random
import struct
import subprocess
from collections import Counter, namedtuple

from support.product import ROOT, tierwise

Request = namedtuple("Request", "volume offset size write microseconds")
PAGE, SECTOR = 4096, 512
START = 1_600_000_000  # seconds since 1970
BLOCK_SIZES = (4096, 65536)
FIXTURES = ROOT / "tests" / "fixtures" / "traces"

# Actions and categories of linux/blktrace_api.h.
QUEUE, GET_REQUEST, REQUEUE, ISSUE, COMPLETE, INSERT = 1, 4, 6, 7, 8, 12
READ, WRITE, FLUSH, PASSTHROUGH, NOTIFY, DISCARD = (1 << n for n in (0, 1, 2, 9, 10, 13))


def workload(count=400, volumes=3, seed=1):
    """Reads and writes of whole sectors, a quarter of a second apart, at the same few offsets."""
    rng = random.Random(seed)
    return [Request(rng.randrange(volumes), SECTOR * (2**23 + rng.randrange(3000)),
                    SECTOR * rng.choice((1, 7, 8, 16, 64)), rng.random() < 0.3, 250_000 * i)
            for i in range(count)]


def clock_of(seconds):
    """The time of day, in a trace that starts a minute before midnight."""
    seconds += 86_340
    return seconds // 3600 % 24, seconds // 60 % 60, seconds % 60


def lines(template, requests, header=None):
    def fields(number, r):
        return dict(r._asdict(), number=number, sector=r.offset // SECTOR,
                    end_sector=(r.offset + r.size) // SECTOR,
                    sectors=r.size // SECTOR, page=r.offset // PAGE, flag=int(r.write),
                    letter="RW"[r.write], word=("Read", "Write")[r.write],
                    lower=("read", "write")[r.write], scsi=("28", "2a")[r.write],
                    elapsed=r.microseconds / 1e6, seconds=START + r.microseconds / 1e6,
                    whole_seconds=START + r.microseconds // 10**6,
                    not_flag=int(not r.write), kib=r.offset // 1024,
                    upper=("READ", "WRITE")[r.write],
                    nanoseconds=1000 * r.microseconds, milliseconds=r.microseconds / 1000,
                    clock="{:02}:{:02}:{:02}".format(*clock_of(r.microseconds // 10**6)),
                    chunk=("getChunkData", "putChunk")[r.write], baleen=(2, 4)[r.write],
                    stamp=START * 10**6 + r.microseconds,
                    filetime=((START + 11_644_473_600) * 10**6 + r.microseconds) * 10)
    rows = [template.format(**fields(*item)) for item in enumerate(requests)]
    return "".join(row + "\n" for row in ([header] if header else []) + rows).encode()


def blktrace_record(request, action=QUEUE, category=None, order="<", payload=b""):
    if category is None:
        category = WRITE if request.write else READ
    return struct.pack(order + "IIQQIIIIIHH", 0x65617407, 1, request.microseconds * 1000,
                       request.offset // SECTOR, request.size, category << 16 | action, 77,
                       8 << 20 | request.volume, 0, 0, len(payload)) + payload


def blktrace(requests, actions=(QUEUE, GET_REQUEST, ISSUE, COMPLETE), order="<"):
    name = blktrace_record(Request(0, 0, 0, False, 0), 0, NOTIFY, order, b"fio".ljust(16, b"\0"))
    return name + b"".join(blktrace_record(request, action, order=order)
                           for request in requests for action in actions)


def blkparse(requests, actions="QGDC"):
    return lines("\n".join("  8,{volume:<3}  1 {number:8} {elapsed:15.9f}   697  " + action +
                           "  {letter}S {sector} + {sectors} [my server]" for action in actions),
                 requests)


TRACEPOINTS = {
    "Q": "block_bio_queue: 8,{volume} {letter}S {sector} + {sectors} [my server]",
    "G": "block_getrq: 8,{volume} {letter}S {sector} + {sectors} [my server]",
    "I": "block_rq_insert: 8,{volume} {letter}S {size} () {sector} + {sectors} [my server]",
    "D": "block_rq_issue: 8,{volume} {letter}S {size} () {sector} + {sectors} be,0,4 [my server]",
    "R": "block_rq_requeue: 8,{volume} {letter}S () {sector} + {sectors} [0]",
    "C": "block_rq_complete: 8,{volume} {letter}S () {sector} + {sectors} be,0,4 [0]"}


def ftrace(requests, events="QGIDC",
           start="       my server-697     [001] ..... {elapsed:12.6f}: "):
    return lines("\n".join(start + TRACEPOINTS[event] for event in events), requests)


def perf_script(requests, events="DC"):
    return ftrace(requests, events, "       my server   697 [001] {elapsed:12.6f}: block:")


def event_table(requests, events="QGIDC"):
    return lines("\n".join("{elapsed},{volume}," + event + ",{letter}S,{sector},{sectors}"
                           for event in events), requests, "seconds,dev,action,rwbs,sector,sectors")


XPERF_FIELDS = ("TimeStamp,     Process Name ( PID),   ThreadID,             IrpPtr,   ByteOffset,"
                "     IOSize, ElapsedTime,  DiskNum, IrpFlags, FileName")


def xperf(requests):
    start = "{microseconds:10},  my server.exe ( 697),         52, 0xfffffa8003c1b010"
    return lines("   Disk{word}Init, " + start + "\n       Disk{word}, " + start +
                 ', {offset:#012x}, {size:#010x},         283, {volume:8}, 0x060043, "C:\\a b"',
                 requests, f"BeginHeader\n DiskRead, {XPERF_FIELDS}\n DiskWrite, {XPERF_FIELDS}\n"
                 " DiskReadInit, TimeStamp, Process Name ( PID), ThreadID, IrpPtr\nEndHeader")


def vscsi(requests, version=1):
    def record(r):
        op, sector = (0x28, 0x2a)[r.write], r.offset // SECTOR
        if version == 1:
            return struct.pack("<IIIHHQQ", 9, r.size, 1, op, 0x100, sector, r.microseconds)
        return struct.pack("<HHIIIQQQ", op, 0x200, 9, r.size, 1, sector, r.microseconds, 150)
    return b"".join(map(record, requests))


def oracle(requests):
    return b"".join(struct.pack("<IQIq", r.microseconds // 10**6, r.volume, r.size, -1)
                    for r in requests)


def table(template, header=None):
    return lambda requests: lines(template, requests, header)


def one_volume(requests):
    return [r._replace(volume=0) for r in requests]


def reads(requests):
    return [r._replace(write=False) for r in one_volume(requests)]


def pages(requests):
    return [r._replace(offset=r.offset // PAGE * PAGE, size=PAGE) for r in reads(requests)]


def whole_kib(requests):
    return [r._replace(offset=r.offset // 1024 * 1024) for r in requests]


def objects(requests):
    return [Request(r.offset // 65536, 0, r.size, False, r.microseconds) for r in requests]


# For each case: the format's name, its writer, and what of a workload it can hold.
Format = namedtuple("Format", "name write narrow", defaults=[list])
FORMATS = {
    "msr": Format("msr", table("{filetime},hm,{volume},{word},{offset},{size},2833")),
    "systor": Format("systor", table("{seconds:.9f},0.000806,{letter},{volume},{offset},{size}",
                                     "Timestamp,Response,IOType,LUN,Offset,Size")),
    "tencent": Format("tencent", table("{whole_seconds},{sector},{sectors},{flag},{volume}")),
    "alibaba": Format("alibaba", table("{volume},{letter},{offset},{size},{stamp}")),
    "spc": Format("spc", table("{volume},{sector},{size},{letter},{elapsed:.6f}")),
    "cloudphysics": Format("cloudphysics", table("1,{whole_seconds},{scsi},{size},{sector}",
                                                 "version,time,op,size,lbn"), one_volume),
    "arc": Format("arc", table("{sector} {sectors} 0 {number}"), reads),
    "ids": Format("ids", table("{page}"), pages),
    "csv": Format("csv", table("{lower},disk{volume},{size},{sector},{elapsed}",
                               "op,device,bytes,sector,seconds")),
    "fio2": Format("fio", table("/srv/my file {volume} {lower} {offset} {size}",
                                "fio version 2 iolog")),
    "fio3": Format("fio", table("{microseconds} /dev/sd{volume} {lower} {offset} {size}",
                                "fio version 3 iolog")),
    "blkparse": Format("blkparse", blkparse),
    "events": Format("csv", event_table),
    "ftrace": Format("ftrace", ftrace),
    "perf-script": Format("ftrace", perf_script),
    "biosnoop": Format("biosnoop", table(
        "{elapsed:<11.6f} my server      697     sd{volume:<7} {letter} {sector:<10} "
        "{size:<7}   0.74",
        "TIME(s)     COMM           PID     DISK      T SECTOR     BYTES  LAT(ms)")),
    "iosnoop": Format("iosnoop", table(
        "{elapsed:<15.6f} my server    697    {letter}S   8,{volume:<6} {sector:<12} "
        "{size:<6} 0.74",
        "Tracing block I/O. Ctrl-C to end.\n"
        "STARTs          COMM         PID    TYPE DEV      BLOCK        BYTES     LATms")),
    "slower": Format("fsslower", table(
        "{clock} my server      697    {letter} {size:<7} {kib:<8}    0.05 my file {volume}",
        "Tracing ext4 operations\n"
        "TIME     COMM           PID    T BYTES   OFF_KB   LAT(ms) FILENAME"), whole_kib),
    "slower-csv": Format("fsslower", table(
        "{microseconds},my server,697,{letter},{size},{offset},54,my file {volume}",
        "ENDTIME_us,TASK,PID,TYPE,BYTES,OFFSET_b,LATENCY_us,FILE")),
    "xperf": Format("xperf", xperf),
    "fiu": Format("fiu", table("{nanoseconds} 697 nfsd {sector} {sectors} {letter} 8 {volume} "
                               "0f343b0931126a20f133d67c2b018a3b")),
    "disksim": Format("disksim", table("{nanoseconds} {volume} {sector} {sectors} {not_flag}")),
    "thesios": Format("thesios", table(
        "f{volume}c41d8cd98f00b204,{offset},spanner,1599000000,WARM,REPLICATED,{upper},OTHER,0,1,"
        "{size},0,{size},{seconds:.6f},0.0,0.0,0.0001",
        "filename,file_offset,application,c_time,io_zone,redundancy_type,op_type,service_class,"
        "from_flash_cache,cache_hit,request_io_size_bytes,disk_io_size_bytes,"
        "response_io_size_bytes,start_time,disk_time,simulated_disk_start_time,simulated_latency")),
    "tectonic": Format("tectonic", table(
        "{whole_seconds},{volume},40,{size},{offset},3,1,{chunk}.Permanent,1,{number},2",
        "op_time,block_id,block_id_size,io_size,io_offset,user_name,user_namespace,op_name,"
        "op_count,host_name,rs_shard_id")),
    "baleen": Format("tectonic", table(
        "77 {offset} {size} {seconds:.3f} {baleen} 1 3 {volume} 1 {number}",
        "# block_id io_offset io_size op_time op_name user_namespace user_name rs_shard_id "
        "op_count host_name")),
    "blktrace": Format("blktrace", blktrace),
    "blktrace-big-endian": Format("blktrace", lambda requests: blktrace(requests, order=">")),
    "vscsi1": Format("vscsi", vscsi, one_volume),
    "vscsi2": Format("vscsi", lambda requests: vscsi(requests, 2), one_volume),
    "oracle": Format("oracleGeneral", oracle, objects),
    "u64": Format("u64", lambda requests: b"".join(struct.pack("<Q", r.offset // PAGE)
                                                   for r in requests), pages),
}


def expected_counts(requests):
    """References by block size, direction and bin, from a list used as an LRU stack."""
    counts = Counter()
    for block_size in BLOCK_SIZES:
        stack = []
        for r in requests:
            for page in range(r.offset // PAGE, (r.offset + r.size - 1) // PAGE + 1):
                block, edge = (r.volume, page * PAGE // block_size), "first"
                if block in stack:
                    distance = stack.index(block) + 1
                    width = 1 << max(0, (distance - 1).bit_length() - 6)
                    edge = -(-distance // width) * width
                    stack.remove(block)
                stack.insert(0, block)
                counts[block_size, bool(r.write), edge] += 1
    return counts


def counts(profile):
    """The same, from a profile."""
    found = Counter()
    for level in profile["levels"]:
        for name, histogram in level["classes"].items():
            bins = [("first", histogram["first_touches"]),
                    *zip(level["distances"], histogram["counts"])]
            found.update({(level["block_size"], "write" in name, edge): n for edge, n in bins})
    return +found


def replay(*args, **options):
    """Replays exactly at BLOCK_SIZES. Returns the profile, with the messages under "stderr"."""
    done = tierwise("replay", *args, "--exact", "--block-sizes", ",".join(map(str, BLOCK_SIZES)),
                    "-o", "-", **options)
    return dict(json.loads(done.stdout), stderr=done.stderr)


def refusal(*args, status=1):
    """The last message of a replay that must fail, and write nothing."""
    done = tierwise("replay", *args, "-o", "-", status=status)
    assert done.stdout == ""
    return done.stderr.splitlines()[-1]


def saved(folder, content, name="trace"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def fio_requests(log):
    """The reads and writes in a version 3 log of one file."""
    rows = [line.split() for line in log.splitlines()]
    return [Request(0, int(row[3]), int(row[4]), row[2] == "write", int(row[0]))
            for row in rows if row[2] in ("read", "write")]


def run(*command, **options):
    return subprocess.run(command, capture_output=True, check=True, **options).stdout


def zstd(content, *options):
    return run("zstd", "-c", *options, input=content)
