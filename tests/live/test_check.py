"""`tierwise check` on scratch file systems. The guests run it on everything that is mounted."""
import json

import pytest

from support.product import MIB, tierwise, tierwise_json
from support.scratch import mounted, scratch_mount, system

KINDS = ["reads", "writes", "direct_io", "mmap", "deletes", "device"]


def sights(point):
    [entry] = tierwise_json("check", "--path", point)["file_systems"]
    assert entry["mount"] == str(point)
    return [entry[kind] for kind in KINDS], entry["pages_read"], entry["pages_reported"]


@pytest.mark.parametrize("kind", ["ext4", "xfs", "btrfs"])
def test_it_proves_every_hook_and_leaves_nothing_behind(kind):
    with scratch_mount(kind) as point:
        before = sorted(point.iterdir())
        assert sights(point) == (["seen", "seen", "seen", "partly", "seen", "seen"], 64, 64)
        assert sorted(point.iterdir()) == before


def test_a_read_only_file_system_is_proved_with_a_file_that_is_there(ext4):
    (ext4 / "folder").mkdir()
    (ext4 / "folder/file").write_bytes(bytes(3 * 4096))
    system("mount", "-o", "remount,ro", ext4)
    assert sights(ext4) == (["seen", "untested", "seen", "partly", "untested", "seen"], 3, 3)
    assert "not tried: cannot write (Read-only file system)" in tierwise(
        "check", "--path", ext4).stdout


def test_nothing_is_claimed_of_a_file_system_that_cannot_be_tried(ext4):
    system("mount", "-o", "remount,ro", ext4)
    assert sights(ext4) == (["untested"] * 6, 0, 0)


def test_a_full_file_system_is_only_read():
    with scratch_mount(size=16 * MIB) as point:
        with pytest.raises(OSError), open(point / "filler", "wb", buffering=0) as file:
            while True:
                file.write(bytes(4096))
        found, read, reported = sights(point)
    assert (found[:2], read, reported) == (["seen", "untested"], 64, 64)


def test_the_text_names_the_proof_and_the_blind_spots(ext4):
    text = tierwise("check", "--path", ext4).stdout
    assert f"{ext4} (ext4)\n  reads     seen: read 64 pages, and the hooks reported 64\n" in text
    assert all(word in text for word in ("already mapped", "metadata", "tmpfs", "zvols"))


def test_tmpfs_is_said_to_be_unseen():
    with mounted("scratch", "tmpfs", "size=1m") as point:
        done = tierwise("check", "--path", point, "--json", status=1)
    [entry] = json.loads(done.stdout)["file_systems"]
    assert entry["coverage"] == "none" and "in memory" in entry["reason"]
    assert "cannot be watched" in done.stderr
