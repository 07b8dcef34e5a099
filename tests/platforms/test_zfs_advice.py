"""Advice on real ZFS: its pools are found, its checks agree, and its steps work as printed."""
import json

import pytest
from pytest import approx

from support import zfs
from support.every_path import workload
from support.guest import DISKS
from support.product import KIB, MIB
from support.tally import PROGRAMS

pytestmark = pytest.mark.only_on(zfs.KERNEL)

ARC = 64 * MIB
TIERS = """[tier ram]\nprice = 4/GiB\nlatency = 100ns
[tier ssd]\nprice = 0.1/GiB\nlatency = 100us\ndevice = {ssd}
[tier hdd]\nlatency = 8ms\nbandwidth = 150M/s\nflash = no\n"""


@pytest.fixture
def host(guest):
    """The guest, with ZFS loaded afresh and a small ARC."""
    zfs.install(guest)
    guest.install(PROGRAMS / "workload")
    guest.run(f"modprobe -r zfs; modprobe zfs zfs_arc_max={ARC}")
    guest.write("/tmp/tiers.conf", TIERS.format(ssd=DISKS[3]))
    yield guest
    guest.run("umount /mnt/scratch", status=None)
    zfs.destroy_pools(guest)
    guest.run("modprobe -r zfs; rm -rf /etc/modprobe.d")


def fill(guest, folder, mebibytes):
    """Data that compresses by a quarter, and is in no cache."""
    guest.run(f"""
        for _ in $(seq 32); do head -c 24576 /dev/urandom; head -c 8192 /dev/zero; done >piece
        for _ in $(seq {mebibytes}); do cat piece; done >{folder}/data
        sync; zpool export -a; zpool import -d /dev -a; echo 3 >/proc/sys/vm/drop_caches""")


def scattered(folder, mebibytes, passes):
    return workload("read", f"{folder}/data", shuffle=1, size=128 * KIB, stride=128 * KIB,
                    length=mebibytes * MIB, passes=passes)


def watch(guest, script, options=""):
    guest.write("/tmp/job", script)
    guest.run(f"tierwise run -o p.json {options} -- sh -e job")
    return json.loads(guest.read("/tmp/p.json"))


def advise(guest, options="", profile="p.json"):
    return json.loads(guest.run(f"tierwise advise {profile} -c tiers.conf --json {options}").stdout)


def warnings(advice):
    return {note["code"]: note["text"] for note in advice["notes"] if note["warning"]}


def follow(guest, advice):
    guest.run("mkdir -p /etc/modprobe.d\n" + "\n".join(
        command for tier in advice["tiers"][:-1] for command in tier["setup_commands"]))


def test_a_zpool_is_a_pool_and_its_arc_is_no_program(host):
    tank = zfs.make_pool(host, layout="raidz " + " ".join(DISKS[:3]))
    host.run("zfs create -o recordsize=32K tank/small")
    fill(host, f"{tank}/small", 160)
    before = watch(host, "true")["observed"]
    observed = watch(host, scattered(f"{tank}/small", 160, 2), "--record r")["observed"]
    advice = advise(host)
    [pool] = advice["pools"]
    assert (pool["layout"], sorted(pool["mounts"])) == ("zfs", [tank, f"{tank}/small"])
    assert (pool["disk_count"], pool["parallelism"], pool["redundant"]) == (3, 1, True)
    ratio = float(host.run("zfs get -Hpo value refcompressratio tank/small").stdout)
    assert pool["zpool"] == {"name": "tank", "record_bytes": 32 * KIB, "compression": approx(ratio)}
    assert advice["arc"]["predicted_misses"] == approx(advice["arc"]["observed_misses"], rel=0.15)
    assert advice["self_check"]["agrees"] and not warnings(advice)
    assert observed["page_cache_bytes"] == ARC
    assert observed["arc_bytes"] - before["arc_bytes"] > 0.8 * ARC
    assert observed["program_bytes"] - before["program_bytes"] < 0.5 * ARC
    assert advise(host, "--sizes ssd=0")["backing_read_bytes"] == approx(
        observed["device_read_bytes"], rel=0.02)
    host.run("tierwise replay r -o again.json")
    assert advise(host, profile="again.json")["arc"] == advice["arc"]


def test_the_steps_work_as_printed_and_the_cache_is_then_found(host):
    tank = zfs.make_pool(host)
    fill(host, tank, 160)
    checksum = host.run(f"md5sum {tank}/data").stdout
    watch(host, scattered(tank, 160, 2))
    follow(host, advise(host, "--sizes ram=72M,ssd=1000M"))
    assert zfs.arcstats(host)["c_max"] == 72 * MIB
    host.run("zpool export tank; modprobe -r zfs; modprobe zfs; zpool import -d /dev tank")
    assert zfs.arcstats(host)["c_max"] == 72 * MIB

    hits = zfs.arcstats(host)["l2_read_bytes"]
    profile = watch(host, f"for _ in $(seq 6); do {scattered(tank, 160, 1)}; sleep 3; done")
    hits = zfs.arcstats(host)["l2_read_bytes"] - hits
    assert profile["observed"]["cache_hit_bytes"] == approx(hits, rel=0.05)
    advice = advise(host, "--add --budget 0")
    cache = advice["pools"][0]["cache"]
    assert (cache["kind"], cache["advice"], cache["agrees"]) == ("l2arc", "keep", True)
    assert cache["size_bytes"] == approx(1024 * MIB, rel=0.02)
    assert cache["predicted_hit_ratio"] == approx(cache["observed_hit_ratio"], abs=0.1)
    assert not advice["tiers"][1]["setup_commands"]

    follow(host, advise(host, "--sizes ssd=0"))
    assert "cache" not in host.run("zpool status").stdout
    assert host.run(f"md5sum {tank}/data").stdout == checksum


def test_zfs_and_ext4_get_one_plan_and_a_restart_keeps_it(host):
    tank, ext4 = zfs.make_pool(host), host.mount(device=DISKS[1])
    fill(host, ext4, 16)
    fill(host, tank, 160)
    script = f"{scattered(ext4, 16, 2)}; {scattered(tank, 160, 2)}"
    first, second = (watch(host, script, "--state-dir state") for _ in range(2))
    advice = advise(host, "--add --budget 0")
    kinds = {pool["layout"]: pool["tiers"][1]["kind"] for pool in advice["pools"]}
    assert kinds["zfs"] == "l2arc" and kinds["plain"] != "l2arc"
    assert advice["arc"]["limit_bytes"] >= 112 * MIB and advice["speedup"] > 1.2
    assert advice["self_check"]["agrees"]

    def held_all(profile):
        [arc] = [pool["arc_miniatures"] for pool in profile["pools"] if "arc_miniatures" in pool]
        return next(cache for cache in arc["caches"] if cache["arc_bytes"] == 512 * MIB)

    assert held_all(first)["missed_records"] == held_all(second)["missed_records"] == 1280


def test_metadata_and_zvols_are_named(host):
    """A block of 16 KiB holds two of these inodes."""
    tank = zfs.make_pool(host, dnodesize="8k")
    host.run(f"""zfs create -V 32M tank/volume; until [ -e /dev/zd0 ]; do sleep 0.1; done
        dd if=/dev/urandom of=/dev/zd0 bs=1M count=24 oflag=direct
        mkdir {tank}/tree; cd {tank}/tree; seq 1600 | xargs touch
        cd /; zpool export tank; zpool import -d /dev tank""")
    assert watch(host, f"ls -lR {tank} >/dev/null")["observed"]["arc_metadata_misses"] > 700
    assert "are metadata" in warnings(advise(host))["metadata"]
    watch(host, "dd if=/dev/zd0 of=/dev/null bs=1M iflag=direct")
    assert "32 MiB was read from zvols" in warnings(advise(host))["blind_spot"]


def test_each_dataset_has_its_own_compression_and_each_file_its_length(host):
    """Logs that shrink to a quarter are read once. The heads of large files are read often."""
    tank = zfs.make_pool(host, recordsize="1M")
    script = f"""cat {tank}/logs/log >/dev/null
        for _ in 1 2 3; do head -qc 16384 {tank}/film* >/dev/null; sleep 1; done"""
    host.run(f"""zfs create tank/logs; head -c {MIB} /dev/urandom >piece
        head -c {256 * KIB} piece >line; truncate -s 1M line
        for n in $(seq 100); do cat line >>{tank}/logs/log; cat piece piece >{tank}/film$n; done
        zpool export tank; zpool import -d /dev tank""")
    watch(host, script)
    advice = advise(host, "--sizes ram=160M,ssd=0")
    assert advice["speedup"] > 1.2 and advice["self_check"]["agrees"]
    assert advice["backing_read_bytes"] == approx((100 / 4 + 100) * MIB, rel=0.08)
    assert "blind_spot" not in warnings(advice)


def test_a_snapshot_s_files_are_its_original_s(host):
    tank = zfs.make_pool(host)
    fill(host, tank, 32)
    host.run("zfs snapshot tank@then; mkdir /mnt/then; mount -t zfs tank@then /mnt/then")
    observed = watch(host, f"{scattered(tank, 32, 1)}; {scattered('/mnt/then', 32, 1)}")["observed"]
    host.run("umount /mnt/then")
    arc = advise(host)["arc"]
    assert arc["predicted_misses"] == 256 == approx(arc["observed_misses"], abs=8)
    assert observed["logical_bytes"] == approx(32 * MIB, rel=0.1)


def test_what_a_special_vdev_serves_is_a_warning(host):
    tank = zfs.make_pool(host, layout=f"{DISKS[0]} special {DISKS[1]}", recordsize="32K",
                         special_small_blocks="32K")
    fill(host, tank, 32)
    watch(host, scattered(tank, 32, 1))
    assert "special vdev of tank" in warnings(advise(host))["special_vdev"]


def test_a_cache_device_is_judged_from_when_it_came(host):
    tank = zfs.make_pool(host)
    fill(host, tank, 32)
    observed = watch(host, f"""{scattered(tank, 32, 1)}; zpool add tank cache {DISKS[3]}
        until grep -q l2arc p.json; do kill -USR1 $PPID; sleep 0.5; done 2>/dev/null""")["observed"]
    assert observed["device_read_bytes"] > 24 * MIB > 8 * observed["cache_offered_bytes"]
