"""Kprobes count every path once. On arm64, Linux 6.1 needs them without any disguise."""
import json

import pytest

from support import btf, every_path
from support.disguise import hiding, refusing_fentry
from support.every_path import workload
from support.guest import DISKS
from support.product import MIB
from support.tally import guest_tally

PAGE_CACHE_TRACEPOINTS = btf.READ_TRACEPOINT, "btf_trace_mm_filemap_fault"


@pytest.mark.only_on("6.1", "6.12", "newest")
def test_every_path_with_neither_tracepoints_nor_fentry(guest):
    with hiding(guest, *PAGE_CACHE_TRACEPOINTS), refusing_fentry(guest):
        point = guest.mount()
        report = json.loads(guest.run(f"tierwise check --path {point} --json").stdout)
        assert report["read_hook"] == "kprobe on filemap_read"
        every_path.check_in(guest, point, every_path.cases("ext4"))


@pytest.mark.only_on("6.1-arm64")
def test_many_readers_waiting_for_the_disk_all_count(guest):
    """A kretprobe would follow only as many of them as there are CPUs."""
    guest.install("dmsetup")
    guest.run(f"modprobe dm-delay; dmsetup create --noudevsync slow --table "
              f"'0 {256 * MIB // 512} delay {DISKS[0]} 0 20 {DISKS[0]} 0 0'")
    point = guest.mount(device="/dev/dm-0")
    _, step = guest_tally(guest, [workload("write", size=MIB, length=4 * MIB),
                                  workload("read", shuffle=1, threads=64, cold=1, stride=65536)],
                          "--path", point, folder=point)
    assert step.reads == 64 * 64


@pytest.mark.only_on("6.1-arm64")
def test_a_later_mount_needs_no_privilege(guest):
    guest.install("mkfs.vfat")
    *_, step = guest_tally(guest, [
        f"mkfs.vfat -I {DISKS[0]}; mkdir /mnt/fat; mount -t vfat {DISKS[0]} /mnt/fat",
        workload("write", "/mnt/fat/file", length=MIB, passes=3)])
    assert (step.writes, step.dirtied_references) == (3 * 256, 0)


@pytest.mark.only_on("6.1")
def test_light_is_offered_if_ftrace_is_off(guest):
    """fentry and kprobes would attach, and count nothing."""
    point = guest.mount()
    guest.run("echo 0 >/proc/sys/kernel/ftrace_enabled")
    try:
        refused = guest.run(f"tierwise run --path {point} --duration 1s", status=1)
        guest.run(f"tierwise run --light --path {point} --duration 1s")
    finally:
        guest.run("echo 1 >/proc/sys/kernel/ftrace_enabled")
    assert "--light" in refused.stderr
