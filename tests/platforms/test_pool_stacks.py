"""Pools are found from real device stacks, and from more mounts than there can be pools."""
import json

import pytest

from support import storage
from support.guest import DISKS
from support.product import MIB
from support.storage import watch


@pytest.fixture(autouse=True)
def tools(guest):
    storage.prepare(guest)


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
