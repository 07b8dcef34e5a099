"""The commands that `advise` prints are run as printed, and must build the cache that it plans."""
import pytest

from support import debian
from support.guest import DISKS
from support.product import MIB, replay_pages, tierwise_json

DISK, SSD = DISKS[:2]
# A guest has no udev.
LVM_CONF = """activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
    devices { obtain_device_list_from_udev = 0 }"""


def plan(folder, kind, policy, size, ssd=SSD):
    """The SSD tier of the advice."""
    profile = replay_pages(folder / "profile.json", list(range(4096)) * 2)
    backing = "volume = store/files" if kind == "lvmcache" else f"device = {DISK}"
    config = folder / "tiers.conf"
    config.write_text("[tier ram]\nprice = 4/GiB\nlatency = 100ns\n"
                      f"[tier ssd]\nprice = 0.1/GiB\nlatency = 100us\nkind = {kind}\n"
                      f"device = {ssd}\nwrite_policy = {policy}\n"
                      f"[tier hdd]\nlatency = 8ms\n{backing}\n")
    advice = tierwise_json("advise", profile, "--config", config, "--sizes", f"ram=1M,ssd={size}")
    return advice["tiers"][1]


def apply(guest, tier):
    """Runs the commands, agreeing to LVM's question whether to erase the cache volume."""
    assert tier["setup_commands"]
    guest.run("\n".join(tier["setup_commands"]), input=b"y\n" * 4)


def disk_sectors_read(guest):
    return int(guest.read(DISK.replace("/dev", "/sys/block") + "/stat").split()[2])


def assert_serves_rereads(guest, device):
    """In time the cache takes in a hot range, and the disk is spared. The data stays the same."""
    read = f"dd if={device} bs=1M count=8 iflag=direct status=none | md5sum"
    first = guest.run(read).stdout
    for _ in range(50):
        before = disk_sectors_read(guest)
        assert guest.run(read).stdout == first
        if (disk_sectors_read(guest) - before) * 512 < MIB:
            return
    pytest.fail("rereads still go to the disk")


@pytest.fixture
def volume(guest):
    """The logical volume store/files, with data at its start."""
    guest.install("dmsetup")
    guest.install("lvm", tree=debian.unpack("lvm2"))
    guest.run(f"""
        for tool in vgcreate vgextend lvcreate lvconvert; do ln -sf lvm /usr/sbin/$tool; done
        mkdir -p /etc/lvm && cat >/etc/lvm/lvm.conf
        blkdiscard {DISK} && blkdiscard {SSD}
        vgcreate store {DISK} && lvcreate --name files --size 512m store
        echo precious | dd of=/dev/store/files conv=fsync
        """, input=LVM_CONF.encode())
    yield "/dev/store/files"
    guest.run(f"dmsetup remove_all; rm -r /dev/store; blkdiscard {DISK}; blkdiscard {SSD}")


def assert_built_as_planned(guest, tier, policy):
    status = guest.run("dmsetup status store-files").stdout.split()
    # To the kernel, mq is another name for smq.
    assert status[2] == "cache" and {"mq", "smq"} & set(status), " ".join(status)
    assert policy.replace("-", "") in status
    assert int(status[5]) * 512 == tier["block_size"]
    # LVM takes the metadata out of the same volume, and the plan must know how much.
    chunks = int(status[6].split("/")[1])
    assert chunks * tier["block_size"] == pytest.approx(tier["cache_bytes"], rel=0.001)


def test_lvmcache(guest, volume, tmp_path):
    tier = plan(tmp_path, "lvmcache", "write-through", "256M:64K")
    apply(guest, tier)
    assert_built_as_planned(guest, tier, "write-through")
    assert guest.run(f"head -c 8 {volume}").stdout == "precious"
    assert_serves_rereads(guest, volume)


def test_lvm_accepts_the_chunks_of_a_terabyte_cache(guest, volume, tmp_path):
    """By default it refuses more than a million chunks. The SSD is a sparse file."""
    guest.run("modprobe loop; truncate -s 1100G ssd; losetup /dev/loop7 ssd")
    tier = plan(tmp_path, "lvmcache", "write-back", "1T", ssd="/dev/loop7")
    apply(guest, tier)
    assert_built_as_planned(guest, tier, "write-back")
    guest.run("dmsetup remove_all; losetup -d /dev/loop7")


def slice_of_ssd(guest, mebibytes):
    guest.install("dmsetup")
    guest.install("make-bcache", tree=debian.unpack("bcache-tools"))
    guest.run(f"""
        blkdiscard {DISK} && blkdiscard {SSD}
        dmsetup create ssd --table '0 {mebibytes * MIB // 512} linear {SSD} 0'
        dmsetup mknodes ssd""")
    return "/dev/mapper/ssd"


def test_no_bcache_is_planned_that_the_kernel_finds_too_small(guest, tmp_path):
    ssd = slice_of_ssd(guest, 256)
    guest.run(f"modprobe bcache; make-bcache --cache {ssd}")
    assert guest.run(f"echo {ssd} >/sys/fs/bcache/register", status=None).returncode
    assert "nbuckets is too small" in guest.run("dmesg").stdout
    assert not plan(tmp_path, "bcache", "write-through", "256M")["setup_commands"]
    guest.run("until dmsetup remove ssd; do sleep 0.1; done")


@pytest.mark.parametrize("policy, mebibytes", [("write-through", 260), ("write-back", 1024)])
def test_bcache(guest, tmp_path, policy, mebibytes):
    ssd = slice_of_ssd(guest, mebibytes)
    apply(guest, plan(tmp_path, "bcache", policy, f"{mebibytes}M", ssd))
    settings = guest.run("cd /sys/block/bcache*/bcache; cat state cache_mode sequential_cutoff")
    state, modes, cutoff = settings.stdout.splitlines()
    assert state in ("clean", "dirty") and f"[{policy.replace('-', '')}]" in modes
    assert float(cutoff.rstrip("k")) == 0
    # An emulated SSD is slow enough to count as congested, which would send reads around it.
    guest.run("echo 0 | tee /sys/fs/bcache/*/congested_*_threshold_us")
    assert_serves_rereads(guest, "$(echo /dev/bcache[0-9]*)")
    guest.run(f"""
        echo 1 | tee /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop
        until blkdiscard {DISK} && dmsetup remove ssd; do sleep 0.1; done""")
