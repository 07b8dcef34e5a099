"""Every parser survives mutations of good files."""
import gzip
import lzma

import pytest

from support import traces
from support.fuzz import fuzz
from support.product import ROOT, replay_pages

REQUESTS = traces.workload(6)
CURVE = "Title\nblock_size;Capacity bytes;miss_ratio\n4K;\"1.048.576\";0,5\r\n4K;1,5 GiB;2,5E-1%\n"
CONFIGURATION = """[advice]
budget = 1.500 $
[tier ram]
price = $4/GiB
latency = 100ns
step = 16G ; as sold
[tier ssd]
price = 0,10 €/GiB
latency = 100us
bandwidth = 6 000 Mbit/s
block_size = 64K
kind = lvmcache
device = "/dev/a ;b" # quoted
[tier hdd]
latency = 8ms
"""


def trace_seeds(name):
    if name == "recording":
        return [traces.zstd((traces.FIXTURES / "version1.recording").read_bytes(), "-d")]
    seeds = [case.write(case.narrow(REQUESTS)) for case in traces.FORMATS.values()
             if case.name == name]
    if name == "csv":
        seeds.append('Title\n"Date";LBA;Sectors;is_write\r\n2024-01-31 12:00:00,5;"1.234";8,0;1\n')
        seeds.append("Day Clock comm Wo dev Kind NUM x\n01/02/2024 23:59:59 a b 0x10 8,0 W 8 1\n"
                     "13/02/2024 00:00:01 c 0x10 8,1 R 16 0\n")
        seeds.append("event,op,offset_bytes,count,xfer_len,end,disk,node,file\n" +
                     "S,R,512,1,4K,4608,0,a,b.db\nE,R,512,1,8,4608,0,b,c.db\n" * 3)
    if name == "ftrace":
        seeds.append("a-1 [0] 1.5: block_bio_queue: 253,0 R 8 + 8 [a]\nCPU:0 [LOST 3 EVENTS]\n"
                     "a-1 [0] 15us+: block_bio_remap: 8,0 R 16 + 8 <- (253,0) 8\n"
                     "a-1 [0] 1.6: block_bio_queue: dev=8388608 sector=16 nr_sector=8 rwbs=R\n")
    return seeds


NAMES = sorted({case.name for case in traces.FORMATS.values()} | {"recording"})


def test_every_format_has_a_target():
    listed = traces.refusal("-", "--format", "none", status=2).split("formats are ")[1]
    assert sorted(listed.split(" (")[0].split(", ")) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_trace_format(name, tmp_path):
    fuzz("trace", trace_seeds(name), tmp_path, f"--format={name}", runs=800)


def test_format_detection(tmp_path):
    fuzz("trace", [seed for name in NAMES for seed in trace_seeds(name)], tmp_path)


def test_compression_encodings_and_tables(tmp_path):
    plain = CURVE.encode()
    seeds = [plain, CURVE.encode("utf-16"), CURVE.encode("utf-16-be"), CURVE.encode("utf-32"),
             gzip.compress(plain, mtime=0), lzma.compress(plain, preset=0), traces.zstd(plain)]
    fuzz("text", seeds, tmp_path)


def test_profile(tmp_path):
    profile = replay_pages(tmp_path / "p.json", [1, 2, 3, 1, 9, 2], "--block-sizes", "4K,16K")
    stored = [ROOT / f"tests/fixtures/profiles/live-v2-{name}.json"
              for name in ("traffic", "pools", "zfs")]
    fuzz("profile", [path.read_bytes() for path in (profile, *stored)], tmp_path)


def test_configuration(tmp_path):
    fuzz("config", [CONFIGURATION], tmp_path, runs=5000)
