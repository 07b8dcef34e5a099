"""The guests themselves: every other test here trusts these properties."""
import random

from support import guest_image
from support.guest import DISKS


def test_it_is_the_kernel_asked_for_with_btf_and_no_network(guest):
    release = guest.run("uname -r").stdout.strip()
    assert release == guest_image.release(guest_image.kernel_tree(guest.kernel))
    assert guest.kernel == "newest" or release.startswith(guest.kernel + ".")
    assert guest.run("ls /sys/class/net").stdout.split() == ["lo"]
    guest.run(f"ls /sys/kernel/btf/vmlinux {' '.join(DISKS)}")


def test_status_output_and_files_come_back_unchanged(guest):
    done = guest.run("echo out; echo err >&2; (exit 3); echo not reached", status=3)
    assert (done.stdout, done.stderr) == ("out\n", "err\n")
    data = random.Random(1).randbytes(300_001)
    guest.write("/tmp/a file", data)
    assert guest.read("/tmp/a file") == data


def test_a_reset_leaves_nothing_of_the_test_before(guest):
    guest.mount()
    process = guest.run("cd /mnt/scratch; touch /tmp/left; sleep 999 & echo $!").stdout.strip()
    assert guest.reset()
    assert guest.run("find /mnt /tmp -mindepth 1").stdout == ""
    guest.run(f"test ! -e /proc/{process}/cwd")
