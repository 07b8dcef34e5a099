"""The shipped unit under Debian's systemd, which is process 1 of a namespace in a guest."""
from support.product import ROOT
from support.service import Systemd, status_fields

BOOT = """
    mkdir -p /etc/systemd/system/tierwise.service.d /var/lib/prometheus/node-exporter
    chown nobody /var/lib/prometheus/node-exporter
    sed -i 's/^#textfile/textfile/' /etc/tierwise/tierwise.conf
    cd /etc/systemd/system
    sed -i 's/^ExecStart=.*/& --exact/' tierwise.service  # or a slow guest would be sampled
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


def read_under_the_unit(guest, point, folder, setting=""):
    """The agent's status, and its profile, after 500 pages are read from a new file at `point`."""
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
