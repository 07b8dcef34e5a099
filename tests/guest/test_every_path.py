"""Every I/O path is counted once on Debian's kernels."""
import pytest

from support import every_path
from support.tally import guest_tally


@pytest.mark.parametrize("kind", every_path.KINDS)
def test_every_path(guest, kind):
    point = guest.mount("ext4" if kind == "overlay" else kind)
    if kind == "overlay":
        guest.run(f"cd {point}; mkdir lower upper work /mnt/overlay\nmount -t overlay -o "
                  "lowerdir=$PWD/lower,upperdir=$PWD/upper,workdir=$PWD/work overlay /mnt/overlay")
        point = "/mnt/overlay"
    if kind == "btrfs":
        guest.install("btrfs")
    cases = every_path.cases(kind)
    steps = guest_tally(guest, [case.command for case in cases], "--path", point, folder=point)
    assert not (faults := every_path.faults(cases, steps)), "\n".join(faults)
