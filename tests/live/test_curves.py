"""From real reads to the curves and advice that `run` gives."""
import json
import os

import pytest

from support.product import KIB, MIB, curve, tierwise
from support.scratch import loop_device
from support.tally import PROGRAMS

WORKLOAD = PROGRAMS / "workload"
TIERS = """[tier ram]\nprice = 4/GiB\nlatency = 100ns\nblock_size = 4K
[tier ssd]\nprice = 0.10/GiB\nlatency = 100us\nblock_size = 4K\n[tier hdd]\nlatency = 8ms\n"""


@pytest.fixture
def file(ext4):
    (ext4 / "file").write_bytes(os.urandom(64 * MIB))
    return ext4 / "file"


def watch(profile, file, *job, options=()):
    """The last report on reads of the file."""
    done = tierwise("run", "--path", file.parent, "-o", profile, "--json", *options, "--",
                    WORKLOAD, "read", file, *job)
    return json.loads(done.stdout.splitlines()[-1])


def test_a_file_read_three_times(file, tmp_path):
    watch(tmp_path / "p.json", file, "passes=3")
    rows = curve(tmp_path / "p.json", "--block-size", "4K", "--at", "1M,32M,63M,64M,65M,1G")
    assert [row["references"] for row in rows] == [49_152] * 6
    assert [row["misses"] for row in rows] == [49_152] * 3 + [16_384] * 3
    [row] = curve(tmp_path / "p.json", "--block-size", "1M", "--at", "64M")
    assert row["misses"] == 64


def test_a_scan_has_no_hits(file, tmp_path):
    watch(tmp_path / "p.json", file, "cold=1", f"size={128 * KIB}")
    rows = curve(tmp_path / "p.json", "--block-size", "4K")
    assert {(row["references"], row["misses"]) for row in rows} == {(16_384, 16_384)}
    observed = json.loads((tmp_path / "p.json").read_text())["observed"]
    assert observed["device_read_bytes"] - observed["device_metadata_bytes"] == 64 * MIB


def test_direct_reads_gain_from_an_ssd_and_not_from_ram(file, tmp_path):
    (tmp_path / "tiers.conf").write_text(TIERS)
    options = ("--config", tmp_path / "tiers.conf", "--budget", 100, "--exact")
    job = ("passes=12", "shuffle=1", f"length={8 * MIB}")
    for direct, wanted in (0, [8 * MIB, 0]), (1, [0, 8 * MIB]):
        advice = watch(tmp_path / "p.json", file, *job, f"direct={direct}", options=options)
        assert [tier["size_bytes"] for tier in advice["tiers"][:2]] == wanted


def test_the_agent_does_not_count_its_own_files(file, ext4):
    own = ("--state-dir", ext4 / "state", "--textfile", ext4 / "m.prom", "--record", ext4 / "r",
           "--interval", "20ms")
    for _ in range(2):  # the second run also reads the state
        tierwise("run", "--path", ext4, "-o", ext4 / "p.json", *own, "--", "sh", "-c",
                 f"{WORKLOAD} read {file} length={MIB}; sleep 0.2")
    assert curve(ext4 / "p.json")[0]["references"] == 2 * 256


def test_a_device_gives_its_references_and_says_what_they_are(tmp_path):
    with loop_device() as device:
        done = tierwise("run", "--device", device, "-o", tmp_path / "p.json", "--", WORKLOAD,
                        "read", device, "direct=1", "passes=3", f"offset={64 * MIB}",
                        f"length={8 * MIB}", f"size={16 * KIB}")
    rows = curve(tmp_path / "p.json", "--block-size", "4K", "--at", "7M,8M")
    assert [(row["references"], row["misses"]) for row in rows] == [(6144, 6144), (6144, 2048)]
    assert "only what RAM missed" in " ".join(done.stdout.split())
