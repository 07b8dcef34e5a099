"""What `run` cannot do gets one message with the cause and the remedy, and harms no file."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support import btf
from support.product import BINARY
from support.scratch import mounted, system

BTF = Path(btf.PATH)


@pytest.fixture
def refusal(ext4):
    """Runs `run` after some shell commands, in a mount namespace of its own."""
    profile = ext4 / "profile.json"
    profile.write_text("precious")
    binary = shutil.copy(BINARY, ext4)
    for path in ext4, profile:
        os.chown(path, 65534, 65534)

    def run(*targets, before=":", wrapper=""):
        done = subprocess.run(
            ["unshare", "--mount", "sh", "-ec", f'{before}; exec {wrapper} "$@"', "sh", binary,
             "run", *(targets or ("--path", ext4)), "--duration", "1s", "-o", profile],
            capture_output=True, text=True, timeout=60)
        assert (done.returncode, done.stdout, profile.read_text()) == (1, "", "precious")
        [message] = done.stderr.splitlines()
        return message
    return run


def test_not_root(refusal):
    message = refusal(wrapper="setpriv --reuid 65534 --regid 65534 --clear-groups")
    assert "needs root" in message and "sudo" in message


def test_no_btf(refusal):
    message = refusal(before=f"mount -t tmpfs none {BTF.parent}")
    assert "BTF" in message and "CONFIG_DEBUG_INFO_BTF" in message


def test_a_missing_hook(refusal, tmp_path):
    types = btf.without(BTF.read_bytes(), btf.READ_TRACEPOINT, "filemap_read")
    (tmp_path / "vmlinux").write_bytes(types)
    message = refusal(before=f"mount --bind {tmp_path}/vmlinux {BTF}")
    assert "mm_filemap_get_pages" in message and "--device" in message


def test_targets_that_cannot_be_watched(refusal, ext4):
    device = system("findmnt", "-no", "SOURCE", ext4).strip()
    assert "No such file" in refusal("--path", ext4 / "missing")
    assert "name it with --device" in refusal("--path", device)
    assert "not a block device; use --path" in refusal("--device", ext4)
    assert "would count twice" in refusal("--path", ext4, "--device", device)
    with mounted("scratch", "tmpfs", "size=1m") as point:
        assert "in memory" in refusal("--path", point)
