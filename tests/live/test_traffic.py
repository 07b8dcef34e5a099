"""The bytes predicted for today's own server are those that its disk delivered."""
import json
import os
from pathlib import Path

import pytest

from support.product import MIB, tierwise, tierwise_json
from support.scratch import MKFS_OPTIONS, loop_device, mounted, system
from support.service import Service
from support.tally import PROGRAMS

WORKLOAD = PROGRAMS / "workload"


def holes(point):
    with open(point / "file", "wb") as file:
        for piece in range(8):
            file.seek(piece * 50 * MIB)
            file.write(os.urandom(MIB))
        file.truncate(400 * MIB)
    return f"cat {point}/file {point}/file >/dev/null"


def compressible(point):
    (point / "file").write_bytes(b"".join(os.urandom(1024) + bytes(3072) for _ in range(8192)))
    return f"cat {point}/file >/dev/null"


def listing(point):
    for folder in range(20):
        (point / str(folder)).mkdir()
        for number in range(500):
            (point / f"{folder}/{number}").touch()
    (point / "file").write_bytes(os.urandom(4 * MIB))
    return f"ls -lR {point} >/dev/null; cat {point}/file >/dev/null"


def dropping_backup(point):
    (point / "file").write_bytes(os.urandom(16 * MIB))
    return f"for pass in 1 2 3 4; do {WORKLOAD} read {point}/file cold=1 size=65536; done"


def mapped(point):
    (point / "file").write_bytes(os.urandom(16 * MIB))
    return f"{WORKLOAD} mmap {point}/file shuffle=1 passes=2"


def watch(tmp_path, prepare, kind="ext4", options="defaults", mode=()):
    """The profile of a run on a newly mounted file system, and the bytes that its disk read."""
    with loop_device() as device:
        def delivered():
            return int(Path("/sys/block", Path(device).name, "stat").read_text().split()[2]) * 512

        system(f"mkfs.{kind}", *MKFS_OPTIONS[kind].split(), device)
        with mounted(device, kind, options) as point:
            script = prepare(point)
            system("umount", point)
            system("mount", "-o", options, device, point)
            before = delivered()
            tierwise("run", "--path", point, "-o", tmp_path / "p.json", *mode, "--",
                     "sh", "-ec", script)
            return tmp_path / "p.json", delivered() - before


@pytest.mark.parametrize("mode", [(), ("--light",)], ids=["full", "light"])
@pytest.mark.parametrize("prepare, kind, options", [
    (holes, "ext4", "defaults"), (compressible, "btrfs", "compress-force=zstd"),
    (listing, "ext4", "defaults"), (listing, "xfs", "defaults"),
    (dropping_backup, "ext4", "defaults"), (mapped, "ext4", "defaults")])
def test_todays_bytes(tmp_path, prepare, kind, options, mode):
    profile, truth = watch(tmp_path, prepare, kind, options, mode)
    advice = tierwise_json("advise", profile, "--add")
    assert advice["today"]["backing_read_bytes"] == pytest.approx(truth, rel=0.02)
    assert truth > 4 * MIB


@pytest.mark.parametrize("horizon", ["observed", "3y"])
def test_a_sparse_image_needs_an_ssd_for_its_data_alone(tmp_path, horizon):
    profile, _ = watch(tmp_path, holes)
    config = tmp_path / "tiers.conf"
    config.write_text("[tier ram]\nprice = 4000/GiB\nlatency = 100ns\n[tier ssd]\nprice = 0.1/GiB\n"
                      "latency = 100us\nkind = lvmcache\n[tier hdd]\nlatency = 8ms\n"
                      "bandwidth = 150MiB/s\n")
    advice = tierwise_json("advise", profile, "--config", config, "--budget", 1,
                           "--horizon", horizon)
    assert advice["tiers"][1]["size_bytes"] <= 24 * MIB


def test_more_ram_does_not_help_a_tool_that_drops_what_it_read(tmp_path):
    profile, truth = watch(tmp_path, dropping_backup)
    advice = tierwise_json("advise", profile, "--sizes", "ram=1T", "--horizon", "100x")
    assert advice["backing_read_bytes"] > 0.7 * 100 * truth


def test_the_readahead_of_inodes_counts_as_metadata(tmp_path):
    profile, truth = watch(tmp_path, listing)
    assert tierwise_json("advise", profile)["metadata"]["read_bytes"] == pytest.approx(
        truth - 4 * MIB, rel=0.02)


def test_light_attaches_nothing_that_a_hit_would_run(ext4):
    (ext4 / "file").write_bytes(os.urandom(MIB))
    with Service("--path", ext4, "--light") as agent:
        links = "".join(path.read_text() for path in agent.proc.glob("fdinfo/*"))
        names = {line.split()[1] for line in links.splitlines() if line.startswith("tp_name")}
        system(WORKLOAD, "read", ext4 / "file", "passes=100")
        assert agent.report()["today"] is None
    assert {"mm_filemap_add_to_page_cache", "block_bio_queue"} <= names
    assert not names & {"mm_filemap_get_pages", "mm_filemap_fault", "mm_filemap_map_pages",
                        "iomap_iter", "ext4_da_write_end", "io_uring_submit_req"}


def test_the_traffic_is_resumed_and_recorded(ext4, tmp_path):
    script = dropping_backup(ext4)
    for number in 1, 2:
        tierwise("run", "--path", ext4, "--state-dir", tmp_path / "state", "--record",
                 tmp_path / f"r{number}", "-o", tmp_path / f"p{number}.json", "--",
                 "sh", "-ec", script)
    first, both = (json.loads((tmp_path / f"p{number}.json").read_text()) for number in (1, 2))
    replayed = json.loads(tierwise("replay", tmp_path / "r1", "-o", "-").stdout)
    for member in "page_cache_traffic", "disk_traffic", "miniatures":
        assert replayed[member] == first[member]
    assert both["miniatures"]["read_pages"] == pytest.approx(8 * 4096, rel=0.01)
    # Had the stacks and the miniatures started empty again, the file would miss twice.
    classes = both["disk_traffic"]["levels"][0]["classes"]
    assert classes["read_sequential"]["first_touches"] < 4096
    cache = next(row for row in both["miniatures"]["caches"] if row["size_bytes"] == 32 * MIB)
    assert cache["write_through"]["promoted_pages"] < 4400
    refused = tierwise("run", "--path", ext4, "--state-dir", tmp_path / "state", "--light", "--",
                       "true", status=1)
    assert "without --light" in refused.stderr
