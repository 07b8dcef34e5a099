"""The hooks that neither guest needs, on a 6.12 whose BTF hides the better ones."""
import json

import pytest

from support import btf, every_path
from support.disguise import hiding
from support.guest import DISKS

pytestmark = pytest.mark.only_on("6.12", "newest")


def test_reads_as_from_6_5_to_6_11(guest):
    """Those kernels have no read tracepoint, and splice no longer passes through filemap_read."""
    cases = [case for case in every_path.cases("ext4")
             if case.name == "a 16M write" or case.name.startswith("cold") or "send" in case.name]
    with hiding(guest, btf.READ_TRACEPOINT):
        every_path.check_in(guest, guest.mount(), cases)


def test_writes_with_no_function_hook(guest):
    with hiding(guest, "generic_perform_write"):
        guest.install("mkfs.vfat")
        guest.run(f"mkfs.vfat -I {DISKS[0]}; mkdir /mnt/fat; mount -t vfat {DISKS[0]} /mnt/fat")
        report = json.loads(guest.run("tierwise check --path /mnt/fat --json").stdout)
    [entry] = report["file_systems"]
    assert (entry["reads"], entry["writes"]) == ("seen", "partly")
