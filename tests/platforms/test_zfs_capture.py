"""ZFS's datasets are seen as any file system is."""
import json

import pytest

from support import every_path, nfs, zfs
from support.every_path import Case, workload
from support.guest import DISKS
from support.product import KIB, MIB, curve, tierwise_json
from support.tally import PROGRAMS, guest_tally
from support.unit import read_under_the_unit

pytestmark = pytest.mark.only_on(*zfs.SUITES)


@pytest.fixture
def tank(guest):
    zfs.install(guest)
    yield zfs.make_pool(guest)
    zfs.destroy_pools(guest)


def through_the_arc(case):
    """What a case of O_DIRECT counts where ZFS ignores that flag."""
    return Case(case.name, case.command,
                {name.removeprefix("direct_"): value for name, value in case.expected.items()})


def test_every_path(guest, tank):
    cases = [case for case in every_path.cases("zfs") if "device_read_bytes" not in case.expected]
    has_direct_io = guest.run(f"test -e {zfs.PARAMETERS}/zfs_dio_enabled", status=None)
    every_path.check_in(guest, tank,
                        list(map(through_the_arc, cases)) if has_direct_io.returncode else cases)


@pytest.mark.parametrize("version", nfs.MOUNT_OPTIONS)
def test_nfs_reads_and_writes_count_once(guest, tank, version, tmp_path):
    with nfs.exporting(guest, tank):
        nfs.check_counts(guest, tank, version, tmp_path)


def test_the_unit_sees_the_reads_and_may_ask_of_the_zpool(guest, tank, tmp_path):
    guest.run("zfs set recordsize=32K tank")
    _, profile = read_under_the_unit(guest, tank, tmp_path)
    guest.run("kill -9 $(pidof systemd); while pidof systemd; do sleep 0.1; done")
    assert curve(profile, "--block-size", "4K", "--at", "4M")[0]["references"] == 500
    [pool] = tierwise_json("advise", profile)["pools"]
    assert (pool["zpool"]["record_bytes"], pool["disk_count"]) == (32 * KIB, 1)


@pytest.mark.only_on(zfs.KERNEL)
def test_o_direct_where_it_goes_through_the_arc(guest, tank):
    first, *rest = every_path.cases("zfs")
    cases = [first, *(through_the_arc(case) for case in rest if "direct" in case.name)]
    guest.run(f"echo 0 >{zfs.PARAMETERS}/zfs_dio_enabled")
    try:
        every_path.check_in(guest, tank, cases)
    finally:
        guest.run(f"echo 1 >{zfs.PARAMETERS}/zfs_dio_enabled")


def test_a_mapped_file_that_leaves_memory_is_not_deleted(guest, tank):
    """ZFS sets the size of every inode that it lets go to zero."""
    file = f"{tank}/file"
    _, dropped = guest_tally(guest, [
        workload("write", file, size=MIB, length=MIB) + "; "
        + workload("mmap", file, size=MIB, length=1), "!zfs unmount tank"], "--path", tank)
    assert (dropped.discarded_pages, dropped.footprint) == (0, 256)


def test_a_path_takes_in_its_whole_zpool_and_no_other(guest, tank):
    tank2 = zfs.make_pool(guest, "tank2", DISKS[1])
    guest.run("zfs create tank/a; zfs create tank/b")
    steps = guest_tally(guest, [workload("write", f"{folder}/file", size=MIB, length=MIB)
                                for folder in (tank, f"{tank}/b", tank2)], "--path", f"{tank}/a")
    assert [step.writes for step in steps] == [256, 256, 0]


def test_run_needs_no_option_and_sees_later_datasets(guest, tank, tmp_path):
    """With 48 threads that wait for the disk, which a kretprobe could not follow."""
    guest.install(PROGRAMS / "workload")
    ext4 = guest.mount(device=DISKS[1])
    guest.write("/tmp/work.sh", f"""
        zfs create -o primarycache=metadata -o recordsize=16K tank/later
        until grep -q {tank}/later profile.json; do kill -USR1 $PPID; sleep 0.2; done 2>/dev/null
        for folder in {tank} {tank}/later {ext4}; do
            {workload("write", "$folder/file", size=MIB, length=MIB)}
            zpool sync
            {workload("read", "$folder/file", stride=64 * KIB, threads=48)}
        done""")
    done = guest.run("tierwise run --exact -o profile.json -- sh -e work.sh; umount " + ext4)
    [row] = curve(guest.fetch("/tmp/profile.json", tmp_path), "--block-size", "4K", "--at", "16M")
    assert (row["references"], row["misses"]) == (3 * (256 + 48 * 16), 3 * 256)
    assert "ZFS is left out" not in done.stdout


def test_check_proves_it(guest, tank):
    report = json.loads(guest.run("tierwise check --json").stdout)
    [entry] = [entry for entry in report["file_systems"] if entry["mount"] == tank]
    assert [entry[key] for key in ("pages_read", "pages_reported", "writes", "deletes", "mmap")
            ] == [64, 64, "seen", "seen", "partly"]
    assert entry["device"] in ("seen", "untested") and "zvols" in report["never_seen"]


def test_what_cannot_be_watched_is_said(guest, tank):
    assert "--light follows the page cache" in guest.run(
        f"tierwise run --light --path {tank} --duration 1s", status=1).stderr
    guest.run("mount -t tmpfs none /sys/bus/event_source/devices")
    try:
        named = guest.run(f"tierwise run --path {tank} --duration 1s", status=1)
        [step] = guest_tally(guest, ["true"])
        checked = guest.run("tierwise check")
    finally:
        guest.run("umount /sys/bus/event_source/devices")
    assert "through kprobes" in named.stderr and "through kprobes" in checked.stdout
    assert any("ZFS is left out" in warning for warning in step.warnings)


def test_a_module_that_is_loaded_again_is_a_warning(guest, tank):
    again = f"zpool export tank; modprobe -r zfs; modprobe zfs; zpool import -d {DISKS[0]}p1 tank"
    before, after = guest_tally(guest, ["true", again])
    assert [any("ZFS is left out" in warning for warning in step.warnings)
            for step in (before, after)] == [False, True]
