"""Pools are timed apart, and remembered."""
import json

import pytest

from support import storage
from support.exhaustive import best_split_seconds
from support.guest import DISKS
from support.product import KIB, MIB, tierwise_json
from support.storage import fill, kernel_account, pool_at, scattered, slow_disk, watch


@pytest.fixture(autouse=True)
def tools(guest):
    storage.prepare(guest)


@pytest.mark.only_on("6.12", "newest")
def test_a_fast_disk_and_two_slow_ones(guest, tmp_path):
    delays = {"/mnt/near": 30, "/mnt/far": 60}
    guest.mount(at="/mnt/fast")
    for (mount, delay), disk in zip(delays.items(), DISKS[1:]):
        guest.mount(at=mount, device=slow_disk(guest, mount[5:], disk, delay, 64))
    sizes = {"/mnt/fast": 16, "/mnt/near": 8, "/mnt/far": 4}
    for mount, size in sizes.items():
        fill(guest, mount, size)
    earlier = {mount: kernel_account(guest, mount[5:]) for mount in delays}
    report = watch(guest, " & ".join([scattered("/mnt/fast", 16, 16 * KIB, 3),
                                      scattered("/mnt/near", 8, 128 * KIB, 3),
                                      scattered("/mnt/far", 4, 128 * KIB, 3)]) + "; wait")
    assert len(report["pools"]) == 3
    for mount, delay in delays.items():
        # A busy host wakes the delayed reads late, which the kernel's own account shows.
        reads, seconds = (now - then for now, then
                          in zip(kernel_account(guest, mount[5:]), earlier[mount]))
        latency = pool_at(report, mount)["latency_seconds"]
        assert delay / 1000 * 0.85 < latency == pytest.approx(seconds / reads, rel=0.15)
    for mount, size in sizes.items():
        assert size * MIB < pool_at(report, mount)["stored_bytes"] < (size + 1) * MIB
    assert [pool_at(report, mount)["read_references"] for mount in sizes] == [3072, 192, 96]
    # A host that is very busy makes even the fast disk as slow as one behind a network.
    fast = pool_at(report, "/mnt/fast")["latency_seconds"]
    assert [pool_at(report, mount)["flash"] for mount in sizes] == [fast < 2e-3, False, False]
    assert fast < 0.01

    profile, config = guest.fetch("/tmp/p.json", tmp_path), tmp_path / "tiers.conf"
    config.write_text(storage.TIERS.format(ssd="block_size = 4K\nstep = 32K",
                                           hdd="[pool /mnt/fast]\nflash = yes" * (fast >= 2e-3)))
    question = ("advise", profile, "--config", config, "--add")
    advice = tierwise_json(*question, "--budget", 300 * KIB / 2**30 * 100)
    assert pool_at(advice, "/mnt/fast")["tiers"][1]["size_bytes"] == 0
    assert advice["mean_access_seconds"] <= 1.01 * best_split_seconds(
        question, delays, range(0, 289 * KIB, 32 * KIB), 300 * KIB)


def first_touches(guest):
    """By mount point, of the references and of the disks' requests."""
    def count(histograms):
        return sum(counts["first_touches"] for name, counts
                   in histograms["levels"][0]["classes"].items() if "read" in name)
    return {pool["site"]["mounts"][0]: (count(pool), count(pool["disk_traffic"]))
            for pool in json.loads(guest.read("/tmp/p.json"))["pools"]}


@pytest.mark.only_on("6.1", "newest")
def test_pools_keep_their_history_as_they_come_go_and_are_renumbered(guest):
    def attach(name, disk, minor):
        return slow_disk(guest, name, disk, 0, 64, options=f"-j {major} -m {minor}")

    guest.run("modprobe dm-delay")
    major = guest.run("awk '/device-mapper/ { print $1 }' /proc/devices").stdout.strip()
    for name, disk, minor in ("a", DISKS[0], 5), ("b", DISKS[1], 6):
        fill(guest, guest.mount(at=f"/mnt/{name}", device=attach(name, disk, minor)))
    guest.run("umount /mnt/b")
    state = "--state-dir /tmp/state"
    report = watch(guest, f"{scattered('/mnt/a')}; mount /dev/mapper/b /mnt/b; sleep 1\n"
                          f"{scattered('/mnt/b', 2)}", state)
    assert [pool["read_references"] for pool in report["pools"]] == [64, 32]
    before = first_touches(guest)

    guest.run("umount /mnt/a /mnt/b; dmsetup remove_all; rm -f /dev/mapper/[ab]")
    guest.run(f"mount {attach('b', DISKS[1], 5)} /mnt/b")
    report = watch(guest, scattered("/mnt/b", 2), state)
    assert [(pool["mounts"], pool["read_references"]) for pool in report["pools"]] == [
        (["/mnt/a"], 64), (["/mnt/b"], 64)]
    guest.run(f"mount {attach('a', DISKS[0], 6)} /mnt/a")
    report = watch(guest, scattered("/mnt/a"), state)
    assert [pool["read_references"] for pool in report["pools"]] == [128, 64]
    for mount, (references, disk) in first_touches(guest).items():
        # The disks also deliver some metadata, which a new mount has to read.
        assert references == before[mount][0] and disk <= before[mount][1] + 40
