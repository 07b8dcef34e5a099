"""Pools are found from real device stacks, timed apart, and remembered."""
import json

import pytest

from support import storage
from support.exhaustive import best_split_seconds
from support.guest import DISKS
from support.product import KIB, MIB, tierwise_json
from support.storage import fill, kernel_account, pool_at, scattered, slow_disk, watch


@pytest.fixture(autouse=True)
def tools(guest):
    storage.install_tools(guest)
    guest.run(f"for disk in {' '.join(DISKS)}; do blkdiscard $disk; done")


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


@pytest.mark.only_on("6.12", "newest")
def test_stacks_are_sorted_into_pools(guest):
    guest.install("mkfs.btrfs")
    guest.run(f"""modprobe loop; modprobe -a dm-crypt xts
        for n in 0 1 2 3 4 5 6 7; do truncate -s 128M disk$n; losetup /dev/loop$n disk$n; done
        printf 'n\\np\\n1\\n2048\\n+64M\\nn\\np\\n2\\n200000\\n+32M\\nw\\n' | fdisk -u {DISKS[0]}
        mdadm --create /dev/md0 --run --assume-clean -l 1 -n 2 -x 1 /dev/loop[012]
        dmsetup create secret --noudevsync --table \\
            '0 131072 crypt aes-xts-plain64 {"12" * 16 + "34" * 16} 0 /dev/md0 0'; dmsetup mknodes
        vgcreate my-group {DISKS[1]} {DISKS[2]}
        lvcreate -n plain -L 32m my-group {DISKS[1]}
        lvcreate -n both --type raid1 --nosync -L 32m my-group
        lvcreate --thinpool thin -L 64m my-group {DISKS[2]}
        for n in 1 2; do lvcreate -n thin$n -V 32m --thinpool thin my-group; done
        mkfs.btrfs -q -d raid1 -m raid1 /dev/loop[34]; mkdir /mnt/btrfs
        mount -t btrfs -o device=/dev/loop3 /dev/loop4 /mnt/btrfs""")
    for name, device in {"first": f"{DISKS[0]}p1", "second": f"{DISKS[0]}p2",
                         "secret": "/dev/mapper/secret",
                         **{name: f"/dev/my-group/{name}"
                            for name in ("plain", "both", "thin1", "thin2")}}.items():
        guest.mount(at=f"/mnt/{name}", device=device)
    found = {" ".join(mount[5:] for mount in pool["mounts"]):
             (pool["layout"], pool["volume"], pool["disk_count"], pool["redundant"])
             for pool in watch(guest, "true")["pools"]}
    sites = [pool["site"] for pool in json.loads(guest.read("/tmp/p.json"))["pools"]]
    guest.close()
    assert found == {"first second": ("plain", None, 1, False),
                     "secret": ("plain", None, 2, True),
                     "plain": ("lvm", "my-group/plain", 1, False),
                     "both": ("lvm", "my-group/both", 2, True),
                     "thin1 thin2": ("lvm-thin", "my-group/thin", 1, False),
                     "btrfs": ("btrfs", None, 2, True)}
    assert [site["mounts"] for site in sites if site["encrypted"]] == [["/mnt/secret"]]
    [both] = [site for site in sites if site["volume"] == "my-group/both"]
    sharers = {sites[n]["volume"] for n in both["shares_disks_with"]}
    assert sharers == {"my-group/plain", "my-group/thin"}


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


@pytest.mark.only_on("6.12", "newest")
def test_a_hundred_mounts(guest):
    guest.run("""modprobe loop; mkdir -p files; head -c 1048576 /dev/urandom >files/data
        mkfs.ext4 -q -b 4096 -O ^has_journal -d files image 2M
        for n in $(seq 100); do
            cp image image$n; mkdir /mnt/m$n; [ -e /dev/loop$n ] || mknod /dev/loop$n b 7 $n
            losetup /dev/loop$n image$n; mount -t ext4 /dev/loop$n /mnt/m$n
        done""")
    guest.write("/tmp/job", "cat /mnt/m*/data /mnt/m*/data >/dev/null")
    text = guest.run("tierwise run --textfile m.prom -o p.json -- sh job").stdout
    pools = json.loads(guest.run("tierwise advise p.json --json").stdout)["pools"]
    held = guest.run("awk '/^tierwise_engine_memory_bytes/ { print $2 }' m.prom").stdout
    guest.close()
    assert len(text.splitlines()) <= 30 and "93 other mounts" in text
    assert sorted(len(pool["mounts"]) for pool in pools) == [1] * 7 + [93]
    assert sum(pool["read_references"] for pool in pools) == 2 * 100 * 256
    assert 0 < float(held) <= 64 * MIB
