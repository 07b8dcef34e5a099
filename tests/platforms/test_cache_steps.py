"""On volumes that hold files: watch, run the printed steps as printed, and compare checksums."""
import json

import pytest

from support import debian, storage
from support.guest import DISKS
from support.product import KIB, MIB
from support.storage import advise, contents, fill, pool_at, scattered, slow_disk, watch

DISK, OTHER_DISK, SSD, OTHER_SSD = DISKS
MOUNT = "/mnt/my files"
QUOTED = f"'{MOUNT}'"
DISKS_ARE_SLOW = "flash = no"
# These take a minute each, so Debian's two stable kernels share them out.
on_older, on_newer = pytest.mark.only_on("6.1", "newest"), pytest.mark.only_on("6.12", "newest")


@pytest.fixture(autouse=True)
def tools(guest):
    storage.prepare(guest)
    guest.run("rm -rf /var/backups")
    yield
    guest.run(f"""umount {QUOTED} || true; rm -rf /etc/udev /dev/vg*
        for stop in /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop; do
            [ ! -e $stop ] || echo 1 >$stop
        done
        while ls /sys/block/*/bcache; do sleep 0.1; done""")


def with_files(guest, device, kind="ext4"):
    guest.mount(kind, QUOTED, device)
    fill(guest, QUOTED)
    return contents(guest, QUOTED)


def look(guest, script="", profile="p.json"):
    """Watches enough reads for advice, and returns the pool."""
    job = script or f"for n in 1 2; do cat {QUOTED}/data >/dev/null; done"
    return pool_at(watch(guest, job, "--path", QUOTED, profile=profile), MOUNT)


def printed_steps(guest, size, ssd="", hdd=DISKS_ARE_SLOW):
    """The commands as the text report prints them, and the SSD tier of the JSON."""
    tier = advise(guest, "--sizes", f"ssd={size}", ssd=ssd, hdd=hdd)["tiers"][1]
    text = guest.run(f"tierwise advise p.json -c tiers.conf --details --sizes ssd={size}").stdout
    steps = text[text.index("For ssd, as root."):].splitlines()
    return "\n".join(line for line in steps if line.startswith(" " * 11)), tier


def follow(guest, size, ssd="", hdd=DISKS_ARE_SLOW):
    script, tier = printed_steps(guest, size, ssd, hdd)
    guest.run("\n".join(line if line.endswith("\\") else f"{line} || exit"
                        for line in script.splitlines()))
    return tier


def cache_of(guest):
    cache = look(guest)["cache"]
    return cache and (cache["kind"], cache["size_bytes"] // MIB, cache["mode"])


@on_older
@pytest.mark.parametrize("layout", ["linear", "thin", "raid"])
def test_lvm_gets_a_first_cache_then_a_larger_one_then_none(guest, kernel, layout):
    guest.run(f"vgcreate vg {DISK} {OTHER_DISK}\n" + {
        "linear": "lvcreate -n files -L 64m vg",
        "thin": "lvcreate --thinpool pool -L 64m vg; lvcreate -n files -V 64m --thinpool pool vg",
        "raid": "lvcreate -n files --type raid1 --nosync -L 64m vg"}[layout])
    files = with_files(guest, "/dev/vg/files")
    assert cache_of(guest) is None
    for size, device in (32, SSD), (48, SSD), (64, OTHER_SSD):
        tier = follow(guest, f"{size}M", f"kind = lvmcache\ndevice = {device}")
        assert not tier["setup_erases_data"] and "VG" not in "".join(tier["setup_commands"])
        assert cache_of(guest) == ("dm-cache", size, "writethrough")
        if layout != "linear" and size > 32:
            break
    follow(guest, 0)
    assert cache_of(guest) is None and contents(guest, QUOTED) == files


@on_older
def test_write_back_over_raid_is_a_mirrored_pair(guest):
    guest.run(f"vgcreate vg {DISK} {OTHER_DISK}; lvcreate -n files --type raid1 --nosync -L 64m vg")
    files = with_files(guest, "/dev/vg/files")
    look(guest)
    tier = follow(guest, "32M", f"kind = lvmcache\nwrite_policy = write-back\ndevice = {SSD}\n"
                                f"mirror_device = {OTHER_SSD}")
    assert tier["cost"] == pytest.approx(2 * 32 / 1024 * 100)
    assert "a failed SSD can corrupt the whole file system" in tier["setup_caution"]
    assert "raid1" in guest.run("dmsetup table vg-files_cachevol_cvol").stdout
    assert cache_of(guest) == ("dm-cache", 32, "writeback") and contents(guest, QUOTED) == files


@on_older
def test_a_write_cache_is_recognised_and_replaced(guest):
    guest.run(f"""vgcreate vg {DISK} {SSD}; lvcreate -n files -L 64m vg {DISK}
        lvcreate -n fast -an -Zn -L 32m vg {SSD}
        lvconvert -y --type writecache --cachevol fast vg/files
        dmsetup mknodes""")
    files = with_files(guest, "/dev/vg/files")
    assert cache_of(guest) == ("dm-writecache", 32, "writeback")
    follow(guest, "48M", f"kind = lvmcache\ndevice = {SSD}")
    assert cache_of(guest) == ("dm-cache", 48, "writethrough") and contents(guest, QUOTED) == files


@on_older
@pytest.mark.parametrize("kind", ["lvmcache", "bcache"])
def test_a_plain_disk_is_erased_only_after_its_backup(guest, kind):
    files = with_files(guest, DISK)
    look(guest)
    ssd = f"kind = {kind}\ndevice = {SSD}"
    guest.run("mkdir /mnt/full; mount -t tmpfs -o size=1m tmpfs /mnt/full")
    for wrong in ({"ssd": f"kind = {kind}"},
                  {"ssd": ssd, "hdd": f"{DISKS_ARE_SLOW}\nbackup = /mnt/full"}):
        guest.run("set +e\n" + printed_steps(guest, "512M", **wrong)[0], status=None)
        assert contents(guest, QUOTED) == files
    # Since the profile was made, another disk has come to be mounted there.
    guest.run(f"umount {QUOTED}")
    guest.mount("ext4", QUOTED, OTHER_DISK)
    refusal = guest.run("set +e\n" + printed_steps(guest, "512M", ssd)[0], status=None).stderr
    assert "not the one that is mounted" in refusal
    guest.run(f"umount {QUOTED}; mount -t ext4 {DISK} {QUOTED}")
    tier = follow(guest, "512M", ssd)
    assert tier["setup_caution"].startswith(f"ALL DATA ON {MOUNT} IS ERASED")
    assert contents(guest, QUOTED) == files
    assert cache_of(guest)[0] == {"lvmcache": "dm-cache"}.get(kind, kind)


def bcache_settings(guest):
    return guest.run("cd /sys/block/bcache*/bcache; cat sequential_cutoff cache/congested_*_us"
                     ).stdout.split()


@on_older
def test_bcache_grows_and_goes_without_touching_the_disk(guest):
    small = slow_disk(guest, "small", SSD, 0, 300)
    guest.run(f"""modprobe bcache; make-bcache --writeback --cache {small} --bdev {DISK}
        for device in {small} {DISK}; do echo $device >/sys/fs/bcache/register; done""")
    files = with_files(guest, "/dev/bcache[0-9]*")
    assert cache_of(guest) == ("bcache", 300, "writeback")
    tier = follow(guest, "1G", f"kind = lvmcache\ndevice = {OTHER_SSD}")
    assert tier["cost"] == pytest.approx(100) and not tier["setup_erases_data"]
    assert cache_of(guest) == ("bcache", 1024, "writeback") and contents(guest, QUOTED) == files
    assert bcache_settings(guest) == ["0.0k", "0", "0"]
    follow(guest, 0)
    assert contents(guest, QUOTED) == files
    guest.run(f"ln -s {QUOTED} /mnt/plain")
    bare = look(guest, scattered("/mnt/plain"))
    assert (bare["cache"], bare["latency_source"]) == (None, "measured")


@on_newer
def test_the_settings_of_bcache_come_back_after_its_devices_do(guest):
    files = with_files(guest, DISK)
    look(guest)
    follow(guest, "1G", f"kind = bcache\ndevice = {SSD}")
    guest.install("udevadm", tree=debian.unpack("udev"))
    for order in (DISK, SSD), (SSD, DISK):
        guest.run(f"""umount {QUOTED}
            echo 1 | tee /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop
            while ls /sys/block/*/bcache; do sleep 0.1; done
            ln -sf $(which udevadm) systemd-udevd
            [ -e /run/udev/control ] || ./systemd-udevd --daemon
            for device in {' '.join(order)}; do  # a stopped device stays busy for a moment
                until echo $device >/sys/fs/bcache/register; do sleep 0.1; done
            done
            udevadm settle; mount -t ext4 /dev/bcache[0-9]* {QUOTED}""")
        assert bcache_settings(guest) == ["0.0k", "0", "0"]
    guest.run("udevadm control --exit; rm -r /run/udev")
    assert contents(guest, QUOTED) == files


@on_newer
def test_mirrored_btrfs_gets_one_mirrored_bcache(guest):
    guest.install("mkfs.btrfs", "btrfs")
    guest.run(f"""mkfs.btrfs -q -d raid1 -m raid1 {DISK} {OTHER_DISK}; mkdir {QUOTED}
        mount -t btrfs -o device={DISK} {OTHER_DISK} {QUOTED}
        mknod /dev/btrfs-control c 10 234 || :""")
    fill(guest, QUOTED)
    files = contents(guest, QUOTED)
    look(guest)
    follow(guest, "1G", f"kind = bcache\nwrite_policy = write-back\ndevice = {SSD}\n"
                        f"mirror_device = {OTHER_SSD}")
    pool = look(guest)
    assert (pool["disk_count"], pool["redundant"], pool["cache"]["kind"]) == (2, True, "bcache")
    assert contents(guest, QUOTED) == files


@on_newer
@pytest.mark.parametrize("kind", ["lvmcache", "bcache"])
def test_the_disks_beneath_a_cache_are_timed_and_its_promise_is_checked(guest, kind):
    disk = slow_disk(guest, "slow", DISK, 20, 128, start=1)
    if kind == "lvmcache":
        guest.run(f"vgcreate vg {disk}; lvcreate -n files -L 64m vg")
    else:
        guest.run(f"modprobe bcache; make-bcache -B {disk}; echo {disk} >/sys/fs/bcache/register")
    with_files(guest, "/dev/vg/files" if kind == "lvmcache" else "/dev/bcache[0-9]*")
    guest.run(f"ln -s {QUOTED} /mnt/plain")
    # A few slow reads of data that is not read again, and many of a little that is. Those are in
    # no fixed order, or it would be chance whether dm-cache ever takes them in (real-caches.md).
    rare = scattered("/mnt/plain", 4, 64 * KIB)
    often = scattered("/mnt/plain", 1, 64 * KIB, 256) + " draw=1"
    crowd = f"{rare}\n" + f"{scattered('/mnt/plain', 1, 64 * KIB, 8)} &\n" * 8 + "wait"
    before = look(guest, crowd, "before.json")
    guest.run("cp before.json p.json")
    follow(guest, "1G" if kind == "bcache" else "32M", f"kind = {kind}\ndevice = {SSD}")
    after = look(guest, f"{rare}; {often}")
    for pool in before, after:
        # A busy host can only add to the delay. With the hits among them, it would be a tenth.
        assert 0.85 * 0.020 < pool["latency_seconds"] < 3 * 0.020
    assert after["cache"]["agrees"] and after["cache"]["advice"] == "keep"
    assert after["cache"]["observed_hit_ratio"] == pytest.approx(
        after["cache"]["predicted_hit_ratio"], abs=0.1)
    owned = advise(guest, "--own", f"ssd={after['cache']['size_bytes']}")
    assert owned["today"] == advise(guest)["today"]
    [upgrade] = json.loads(guest.run("tierwise diff before.json p.json --json").stdout)["upgrades"]
    assert upgrade["before"]["disk_share"] == pytest.approx(1, abs=0.1)
    assert upgrade["came"]["cache_hit_ratio"] > 0.8
    assert upgrade["promised"]["cache_hit_ratio"] == pytest.approx(
        upgrade["came"]["cache_hit_ratio"], abs=0.1)
