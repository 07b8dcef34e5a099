"""The shipped unit under Debian's systemd, which is process 1 of a namespace in the guest."""
import json

import pytest

from support.disguise import refusing_fentry
from support.guest import DISKS
from support.product import ROOT, curve
from support.service import Systemd, status_fields

BOOT = """
    mkdir -p /etc/systemd/system/tierwise.service.d /var/lib/prometheus/node-exporter
    chown nobody /var/lib/prometheus/node-exporter
    sed -i 's/^#textfile/textfile/' /etc/tierwise/tierwise.conf
    cd /etc/systemd/system
    for target in default basic sysinit local-fs; do
        printf '[Unit]\\nDefaultDependencies=no\\n' >$target.target
    done
    printf '[Service]\\nStandardOutput=append:/tmp/log\\n' >tierwise.service.d/no-journal.conf
    echo ID=debian >/etc/os-release
    : >/tmp/log
    container=other unshare --pid --fork --mount-proc --cgroup sh -ec '
        umount /sys/fs/cgroup
        mount --make-rshared /
        exec systemd --system --log-target=console' >/tmp/systemd.log 2>&1 &
    until [ -S /proc/$!/root/run/systemd/private ]; do kill -0 $!; sleep 0.1; done
"""
PRELUDE = """
    inside() { nsenter --target $(pidof systemd) --pid --mount "$@"; }
    await() {
        for _ in $(seq 1000); do
            [ $(grep -c "$1" /tmp/log) -lt ${2:-1} ] || return 0
            sleep 0.2
        done
        cat /tmp/log /tmp/systemd.log
        false
    }
"""


def boot_systemd(guest):
    systemd = Systemd()
    guest.install("unshare", "nsenter", "mkfs.xfs", "mount")
    guest.install(systemd.root / "lib/systemd/systemd", "systemctl", tree=systemd)
    guest.copy({"/etc/systemd/system/tierwise.service": ROOT / "scripts/dist/tierwise.service",
                "/etc/tierwise/tierwise.conf": ROOT / "scripts/dist/tierwise.conf"})
    guest.run("[ -e /bin/kill ] || ln -s /busybox/busybox /bin/kill\n" + BOOT)


@pytest.mark.only_on("6.1")  # the kernel that Debian 12's systemd goes with
def test_the_unit_attaches_sees_later_mounts_reloads_and_resumes(guest, tmp_path):
    boot_systemd(guest)
    status = guest.run(PRELUDE + f"""
        inside systemctl start tierwise
        await attached
        mkfs.xfs -q -f {DISKS[1]}
        mkdir /mnt/later
        inside mount {DISKS[1]} /mnt/later
        until grep -q /mnt/later /var/lib/tierwise/all.json; do
            inside systemctl kill --signal=USR1 tierwise
            sleep 0.5
        done 2>/dev/null
        inside dd if=/dev/zero of=/mnt/later/file bs=4k count=500 status=none
        inside systemctl reload tierwise
        await reloaded
        inside systemctl restart tierwise
        await attached 2
        inside dd if=/mnt/later/file of=/dev/null bs=4k status=none
        cat /proc/$(pidof tierwise)/status
        inside systemctl stop tierwise
        [ $(inside systemctl show --value -p Result tierwise) = success ]
        test -s /var/lib/prometheus/node-exporter/tierwise.prom
    """).stdout
    log = guest.read("/tmp/log").decode()
    profile = guest.fetch("/var/lib/tierwise/all.json", tmp_path)
    guest.run("rm -r /var/lib/tierwise")
    row = curve(profile, "--block-size", "4K", "--at", "4M")[0]
    assert (row["references"], row["misses"]) == (1000, 500)
    assert "resuming" in log and "warning" not in log
    assert status_fields(status)["Seccomp"] == "2"
    assert int(status_fields(status)["CapBnd"], 16) & ~(1 << 39) == 1 << 1  # CAP_DAC_OVERRIDE


def read_under_the_unit(guest, folder, setting=""):
    """The agent's status, and its profile, after a file of 500 pages is read from the disk."""
    point = guest.mount()
    guest.run(f"dd if=/dev/zero of={point}/file bs=4k count=500; sync; "
              "echo 1 >/proc/sys/vm/drop_caches")
    boot_systemd(guest)
    status = guest.run(PRELUDE + f"""
        sed -i 's/^ExecStart=.*/& {setting}/' /etc/systemd/system/tierwise.service
        inside systemctl daemon-reload
        inside systemctl start tierwise
        await attached
        dd if={point}/file of=/dev/null bs=4k status=none
        cat /proc/$(pidof tierwise)/status
        inside systemctl stop tierwise""").stdout
    profile = guest.fetch("/var/lib/tierwise/all.json", folder)
    guest.run("rm -r /var/lib/tierwise")
    return status_fields(status), profile


@pytest.mark.only_on("6.1")
def test_the_unit_allows_kprobes_and_keeps_no_capability_for_them(guest, tmp_path):
    with refusing_fentry(guest):
        status, profile = read_under_the_unit(guest, tmp_path)
    assert curve(profile, "--block-size", "4K", "--at", "4M")[0]["references"] == 500
    assert int(status["CapBnd"], 16) == 1 << 1  # CAP_DAC_OVERRIDE


@pytest.mark.only_on("5.10")
def test_the_unit_allows_for_a_kernel_that_locks_the_maps_in_memory(guest, tmp_path):
    _, profile = read_under_the_unit(guest, tmp_path, "--light")
    assert json.loads(profile.read_text())["observed"]["device_read_bytes"] >= 500 * 4096
