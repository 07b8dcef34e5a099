"""--device on stacked devices, and the latency that is measured."""
import pytest

from support import debian
from support.every_path import workload
from support.guest import DISKS
from support.product import KIB, MIB
from support.tally import guest_tally


def twice(method, device):
    return workload(method, device, direct=1, size=256 * KIB, length=4 * MIB, passes=2)


@pytest.fixture
def stack(guest):
    """A logical volume's linear map over RAID 1, whose halves are a partition and a disk."""
    guest.install("dmsetup")
    guest.install("mdadm", tree=debian.unpack("mdadm"))
    guest.run(f"""
        printf 'n\\np\\n1\\n2049\\n+64M\\nn\\np\\n2\\n200000\\n+16M\\nw\\n' | fdisk -u {DISKS[0]}
        mdadm --build /dev/md0 --level 1 --assume-clean -n 2 {DISKS[0]}p1 {DISKS[1]}
        dmsetup create volume --noudevsync --table '0 65536 linear /dev/md0 2048'""")
    yield
    guest.run(f"""dmsetup remove --noudevsync volume; mdadm --stop /dev/md0
        dd if=/dev/zero of={DISKS[0]} count=1 conv=fsync; blockdev --rereadpt {DISKS[0]}""")


def counts(step):
    return step.direct_reads, step.direct_writes, step.first_touches


def test_one_layer_of_a_stack_is_counted(guest, stack):
    steps = [twice("write", "/dev/dm-0"), twice("read", "/dev/dm-0"),
             twice("read", f"{DISKS[0]}p2")]
    for layer in "/dev/dm-0", "/dev/md0":
        written, read, other = guest_tally(guest, steps, "--device", layer)
        assert [counts(written), counts(read)] == [(0, 2048, 1024), (2048, 0, 0)], layer
        assert (read.device_read_bytes, counts(other)) == (8 * MIB, (0, 0, 0))
        assert any("only what RAM missed" in warning for warning in read.warnings)
    # The partition starts in the middle of a page of its disk.
    written, _, other = guest_tally(guest, steps, "--device", f"{DISKS[0]}p1")
    assert [counts(written), counts(other)] == [(0, 2048, 1024), (0, 0, 0)]
    done = guest.run(f"tierwise run --device /dev/dm-0 --device {DISKS[1]}", status=1)
    assert "would count twice" in done.stderr


def test_latency_against_a_known_delay(guest):
    """dm-delay is bio-based, and a loop device over it is request-based."""
    guest.install("dmsetup", "losetup")
    guest.run(f"""dmsetup create slow --noudevsync --table '0 65536 delay {DISKS[0]} 0 40'
        modprobe loop; losetup --direct-io=on /dev/loop0 /dev/dm-0""")
    try:
        for device in "/dev/dm-0", "/dev/loop0":
            read = workload("read", device, direct=1, shuffle=1, stride=64 * KIB, length=2 * MIB)
            # The kernel's own account of the same reads: their number and milliseconds.
            note = f"awk '{{ print $1, $4 }}' /sys/block/{device[5:]}/stat >>stat"
            [step] = guest_tally(guest, [f"rm -f stat; {note}; {read}; {note}"], "--device", device)
            before, before_ms, after, after_ms = map(int, guest.read("/tmp/stat").split())
            assert step.device_reads == after - before == 32
            # The delay is counted in clock ticks of 4 ms, and so is dm's account.
            assert step.latency_seconds >= 0.036, device
            assert step.latency_seconds == pytest.approx((after_ms - before_ms) / 32e3, rel=0.15)
    finally:
        guest.run("losetup -d /dev/loop0")
