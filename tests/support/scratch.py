"""Scratch loop devices and file systems on this machine, removed again whatever happens."""
import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.product import MIB

MKFS_OPTIONS = {"ext4": "-q -F -b 4096 -E lazy_itable_init=0,lazy_journal_init=0",
                "xfs": "-q -f", "btrfs": "-q -f"}


def require_root():
    """Skips a test that needs BPF or mounts, except in CI, where that would hide a failure."""
    if os.geteuid() != 0:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this test needs root")


def system(*command):
    """Runs a program, which may be in sbin, and returns what it printed."""
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          env={**os.environ, "PATH": path})
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


@contextmanager
def loop_device(size=512 * MIB):
    """Yields the path of a new loop device over a sparse file."""
    with tempfile.NamedTemporaryFile(prefix="tierwise-scratch-") as image:
        image.truncate(size)
        device = system("losetup", "--find", "--show", image.name).strip()
        try:
            yield device
        finally:
            system("losetup", "--detach", device)


@contextmanager
def mounted(source, kind, options="defaults"):
    """Yields a new folder with `source` mounted on it. The test may unmount it itself."""
    point = Path(tempfile.mkdtemp(prefix="tierwise-scratch-"))
    try:
        system("mount", "-t", kind, "-o", options, source, point)
        yield point
    finally:
        while point.is_mount():
            system("umount", "--lazy", point)
        point.rmdir()


@contextmanager
def scratch_mount(kind="ext4", size=512 * MIB, options="defaults"):
    """Yields the mount point of a new ext4, xfs or btrfs file system."""
    with loop_device(size) as device:
        system(f"mkfs.{kind}", *MKFS_OPTIONS[kind].split(), device)
        with mounted(device, kind, options) as point:
            yield point
