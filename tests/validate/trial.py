"""Runs a workload in a guest, from cold and under a memory limit, and counts what the disk did."""
from dataclasses import dataclass
from pathlib import Path

from support.guest import DISKS, Guest
from support.product import BINARY, MIB
from validate.workloads import PAGE, Workload

GO_COLD = "sync; echo 3 >/proc/sys/vm/drop_caches"


def disk_counts(guest, device):
    """The kernel's own counts since boot, which include readahead and metadata."""
    words = list(map(int, guest.read(f"/sys/class/block/{Path(device).name}/stat").split()))
    return {"reads": words[0], "read_pages": words[2] * 512 / PAGE,
            "written_pages": words[6] * 512 / PAGE}


@dataclass
class Trial:
    """A workload with a disk of its own."""
    guest: Guest
    workload: Workload
    disk: str = DISKS[0]

    def __post_init__(self):
        self.name = Path(self.disk).name
        self.folder = f"/mnt/{self.name}"
        self.guest.install(BINARY)
        self.workload.install(self.guest)

    def prepare(self, device=None):
        """Leaves the workload's files on the disk, or on a device in front of it, unmounted."""
        self.guest.mount(at=self.folder, device=device or self.disk)
        self.guest.run(f"{self.workload.prepare(self.folder)}; umount {self.folder}")
        return self

    def script(self, limit_mib, seconds, watch):
        group = f"/sys/fs/cgroup/{self.name}"
        self.guest.write(f"/tmp/{self.name}.sh", f"""echo 0 >{group}/cgroup.procs
            exec >/tmp/{self.name}.pages
            {self.workload.run(self.folder, seconds)}
            sync -f {self.folder}""")
        watcher = f"tierwise run --path {self.folder} -o {self.name}.json {watch} --"
        return f"""mkdir {group}; echo {int(limit_mib * MIB)} >{group}/memory.max
            {"" if watch is None else watcher} sh -e {self.name}.sh >{self.name}.report
            rmdir {group}"""

    def profile(self):
        return self.guest.read(f"/tmp/{self.name}.json")


def run_side_by_side(trials, limit_mib, seconds=0, watch=None, devices=None):
    """Returns what each trial's disk did, with the pages that its programs read.

    `watch` is options for `tierwise run`, and `devices` stand in front of the disks. A workload
    that can keep a pace spreads its work over `seconds`.
    """
    guest = trials[0].guest
    for trial, device in zip(trials, devices or [trial.disk for trial in trials]):
        guest.run(f"mount -t ext4 -o noatime {device} {trial.folder}")
    scripts = [f'({trial.script(limit_mib, seconds, watch)}) & runs="$runs $!"' for trial in trials]
    guest.run(GO_COLD)
    before = [disk_counts(guest, trial.disk) for trial in trials]
    guest.run("\n".join(["runs=", *scripts, "for run in $runs; do wait $run; done"]), timeout=3600)
    results = []
    for trial, earlier in zip(trials, before):
        counts = disk_counts(guest, trial.disk)
        results.append({name: counts[name] - earlier[name] for name in counts} |
                       {"asked_pages": float(guest.read(f"/tmp/{trial.name}.pages"))})
        guest.run(f"umount {trial.folder}")
    return results
