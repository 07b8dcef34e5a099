"""With no --path: every disk is watched, whenever it appears, and `check` covers them all."""
import json

from support.every_path import workload
from support.guest import DISKS
from support.product import MIB
from support.tally import guest_tally

READ_HOOKS = {"6.1": "function", "6.12": "tracepoint", "newest": "kprobe", "6.1-arm64": "kprobe",
              "6.12-arm64-16k": "function"}


def test_mounts_and_modules_that_come_after_the_start(guest):
    guest.install("mkfs.xfs", "mkfs.btrfs", "mkfs.vfat")
    guest.run("modprobe -r xfs btrfs vfat\n! grep -E '^(xfs|btrfs|vfat) ' /proc/modules")
    kinds = {"xfs": "-q -f", "btrfs": "-q -f", "vfat": "-I"}
    steps = []
    for (kind, options), disk in zip(kinds.items(), DISKS):
        guest.run(f"mkfs.{kind} {options} {disk}; mkdir /mnt/{kind}")
        file = f"/mnt/{kind}/file"
        steps += [f"mount -t {kind} {disk} /mnt/{kind}",
                  workload("write", file, length=MIB, passes=2) + "; "
                  + workload("read", file, cold=1) + f"; rm {file}"]
    steps.append(workload("write", "/tmp/in-memory", length=MIB))
    *results, memory = guest_tally(guest, steps)
    for kind, step in zip(kinds, results[1::2]):
        assert (step.writes, step.reads, step.first_touches, step.footprint) == (
            512, 256, 256, 0), kind
        assert step.device_read_bytes >= MIB and f"/mnt/{kind} ({kind})" in step.targets
    assert memory.writes == 0


def test_check_covers_every_mounted_file_system(guest):
    for kind, disk in zip(("ext4", "xfs", "btrfs"), DISKS):
        guest.mount(kind, f"/mnt/{kind}", disk)
    guest.install("mkfs.vfat")
    guest.run(f"""cd /mnt; mkdir vfat tmpfs overlay again ext4/lower ext4/upper ext4/work
        mkfs.vfat -I {DISKS[3]}; mount -t vfat {DISKS[3]} vfat; mount -t tmpfs none tmpfs
        mount -o bind xfs again; cd ext4
        mount -t overlay -o lowerdir=$PWD/lower,upperdir=$PWD/upper,workdir=$PWD/work x ../overlay
        """)
    report = json.loads(guest.run("tierwise check --json").stdout)
    found = {entry["mount"][5:]: entry for entry in report["file_systems"]
             if entry["mount"].startswith("/mnt/")}
    assert {name: entry["coverage"] for name, entry in found.items()} == {
        **dict.fromkeys(["ext4", "xfs", "btrfs", "vfat"], "probed"),
        "overlay": "indirect", "tmpfs": "none"}
    for kind in "ext4", "xfs", "btrfs", "vfat":
        entry = found[kind]
        assert [entry[key] for key in ("pages_read", "pages_reported", "writes", "mmap", "device")
                ] == [64, 64, "seen", "partly", "seen"], kind
        assert entry["direct_io"] == ("unseen" if kind == "vfat" else "seen")
    assert report["read_hook"].split()[0] == READ_HOOKS[guest.kernel]
