"""What the kernel's NFS server reads and writes for its clients."""
import pytest

from support import nfs


@pytest.mark.parametrize("version", nfs.MOUNT_OPTIONS)
def test_nfs_reads_and_writes_count_once(guest, version, tmp_path):
    folder = guest.mount()
    with nfs.exporting(guest, folder):
        nfs.check_counts(guest, folder, version, tmp_path)
