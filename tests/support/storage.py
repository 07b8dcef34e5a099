"""Real storage stacks in a guest: slow disks, LVM, bcache, and files whose checksums are known."""
import json

from support import debian
from support.every_path import workload
from support.guest import DISKS
from support.product import KIB, MIB
from support.tally import PROGRAMS

# A guest has no udev.
LVM_CONF = """activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }
    devices { obtain_device_list_from_udev = 0 issue_discards = 0 }
    backup { backup = 0 archive = 0 }
    global { thin_check_executable = "" cache_check_executable = "" }"""
LVM_TOOLS = "pvcreate pvs vgcreate vgextend vgs lvcreate lvconvert lvs"
TIERS = """[tier ram]\nprice = 40000/GiB\nlatency = 100ns
[tier ssd]\nprice = 100/GiB\nlatency = 100us\n{ssd}\n[tier hdd]\n{hdd}\n"""


def install_lvm(guest):
    guest.install("dmsetup")
    guest.install("lvm", tree=debian.unpack("lvm2"))
    guest.run(f"for tool in {LVM_TOOLS}; do ln -sf lvm /usr/sbin/$tool; done\n"
              "mkdir -p /etc/lvm && cat >/etc/lvm/lvm.conf", input=LVM_CONF.encode())


def install_tools(guest):
    install_lvm(guest)
    guest.install(PROGRAMS / "workload", "wipefs", "tar", "mkfs.ext4")
    guest.install("findmnt", "blkid", "mountpoint")
    guest.install("make-bcache", tree=debian.unpack("bcache-tools"))
    guest.install("mdadm", tree=debian.unpack("mdadm"))


def prepare(guest):
    """Installs the tools, and empties the disks."""
    install_tools(guest)
    guest.run(f"for disk in {' '.join(DISKS)}; do blkdiscard $disk; done")


def slow_disk(guest, name, disk, milliseconds, mebibytes=256, start=0, options=""):
    """A piece of a disk whose reads take this much longer. Writes are not held up."""
    at = start * MIB // 512
    guest.run(f"dmsetup create {name} --noudevsync {options} --table "
              f"'0 {mebibytes * MIB // 512} delay {disk} {at} {milliseconds} {disk} {at} 0'\n"
              f"dmsetup mknodes {name}")
    return f"/dev/mapper/{name}"


def kernel_account(guest, name):
    """The reads of a device-mapper device so far, and the seconds that they took."""
    fields = guest.run(f"cat $(dirname $(grep -lx {name} /sys/block/*/dm/name))/../stat"
                       ).stdout.split()
    return int(fields[0]), int(fields[3]) / 1000


def fill(guest, mount, mebibytes=4):
    """A large file, and the kinds of thing that a careless copy loses."""
    guest.run(f"""cd {mount}; dd if=/dev/urandom of=data bs=1M count={mebibytes} status=none
        mkdir -m 750 'a folder'; echo small >'a folder/.small'; chown 12:34 'a folder/.small'
        ln data linked; ln -s nowhere dangling; truncate -s 8M holes; sync""")


def contents(guest, mount):
    """Checksums, owners, modes and links, as read from the disk."""
    return guest.run(f"""sync; echo 3 >/proc/sys/vm/drop_caches; cd {mount}
        find . -type f -exec md5sum {{}} + | sort
        find . -name lost+found -prune -o ! -type d -exec stat -c '%N %a %u %g %h %s' {{}} + | sort
        stat -c '%a' 'a folder'""").stdout


def scattered(mount, mebibytes=4, stride=64 * KIB, passes=1, direct=1):
    """The command that reads one page of each stride of the large file, in a random order."""
    return workload("read", f"{mount}/data", direct=direct, shuffle=1, stride=stride,
                    length=mebibytes * MIB, passes=passes)


def watch(guest, script, *options, profile="p.json"):
    """Watches a script with `tierwise run`, and returns the last report."""
    guest.write("/tmp/job", script)
    done = guest.run(f"tierwise run --json -o {profile} {' '.join(options)} -- sh -e job")
    return json.loads(done.stdout.splitlines()[-1])


def advise(guest, *options, ssd="", hdd="", profile="p.json"):
    guest.write("/tmp/tiers.conf", TIERS.format(ssd=ssd, hdd=hdd))
    return json.loads(guest.run(
        f"tierwise advise {profile} -c tiers.conf --json {' '.join(options)}").stdout)


def pool_at(advice, mount):
    [pool] = [pool for pool in advice["pools"] if mount in pool["mounts"]]
    return pool
