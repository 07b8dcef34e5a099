"""Every I/O path is counted once on Debian's kernels."""
import pytest

from support import every_path


@pytest.mark.parametrize("kind", every_path.KINDS)
def test_every_path(guest, kind):
    point = every_path.mount_in(guest, kind)
    block_bytes = int(guest.run(f"stat -f -c %s {point}").stdout)
    every_path.check_in(guest, point, every_path.cases(kind, block_bytes))
