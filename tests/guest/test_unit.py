"""The shipped unit under a real systemd."""
import json

import pytest

from support.disguise import refusing_fentry
from support.guest import DISKS
from support.product import curve
from support.service import status_fields
from support.unit import PRELUDE, boot_systemd, read_under_the_unit


@pytest.mark.only_on("6.1", "newest")  # 6.1 is what Debian 12's systemd goes with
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


@pytest.mark.only_on("6.1", "newest")
def test_the_unit_allows_kprobes_and_keeps_no_capability_for_them(guest, tmp_path):
    with refusing_fentry(guest):
        status, profile = read_under_the_unit(guest, guest.mount(), tmp_path)
    assert curve(profile, "--block-size", "4K", "--at", "4M")[0]["references"] == 500
    assert int(status["CapBnd"], 16) == 1 << 1  # CAP_DAC_OVERRIDE


@pytest.mark.only_on("5.10")
def test_the_unit_allows_for_a_kernel_that_locks_the_maps_in_memory(guest, tmp_path):
    _, profile = read_under_the_unit(guest, guest.mount(), tmp_path, "--light")
    assert json.loads(profile.read_text())["observed"]["device_read_bytes"] >= 500 * 4096
