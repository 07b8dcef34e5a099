"""File systems without hooks of their own: their writes are counted, or the report says not."""
import json

import pytest

from support import debian
from support.disguise import hiding
from support.guest import DISKS
from support.product import tierwise_json

POINT = "/mnt/other"
WARNING = "Writes are not seen"


def mount_exfat(guest):
    guest.install("mkfs.exfat")
    guest.run(f"mkfs.exfat {DISKS[0]}; mkdir {POINT}; mount -t exfat {DISKS[0]} {POINT}")


def watch(guest, folder):
    """The writes that a run counts of 256 pages written twice, and its warnings."""
    write = f"dd if=/dev/zero of={POINT}/file bs=64k count=16 conv=notrunc status=none"
    guest.run(f"tierwise run --path {POINT} --exact -o profile.json -- sh -ec '{write}; {write}'")
    advice = tierwise_json("advise", guest.fetch("/tmp/profile.json", folder))
    return (advice["observed"]["write_references"],
            " ".join(note["text"] for note in advice["notes"] if note["warning"]))


@pytest.mark.only_on("6.12", "newest")
def test_exfat_is_counted_whichever_way_it_writes(guest, tmp_path):
    mount_exfat(guest)
    writes, warnings = watch(guest, tmp_path)
    assert writes == 512 and WARNING not in warnings
    [entry] = json.loads(guest.run(f"tierwise check --path {POINT} --json").stdout)["file_systems"]
    assert entry["writes"] == "seen"


@pytest.mark.only_on("newest")
def test_writes_that_no_hook_sees_are_a_warning(guest, tmp_path):
    """Without the hooks on iomap, exfat is a file system that writes in a way of its own."""
    mount_exfat(guest)
    with hiding(guest, "btf_trace_iomap_iter", "iomap_file_buffered_write"):
        writes, warnings = watch(guest, tmp_path)
    assert writes == 0 and WARNING in warnings


@pytest.mark.only_on("6.12")
def test_the_writes_of_fuse_are_a_warning(guest, tmp_path):
    guest.install("mkfs.ext4")
    guest.install("fuse2fs", tree=debian.unpack("fuse2fs"))
    guest.run(f"modprobe fuse; mkfs.ext4 -q image 16M; mkdir {POINT}; fuse2fs image {POINT}")
    writes, warnings = watch(guest, tmp_path)
    assert writes == 0 and WARNING in warnings
