"""Every test here loads BPF programs, and watches only a scratch file system or device."""
import pytest

from support.scratch import require_root, scratch_mount


@pytest.fixture(autouse=True)
def root():
    require_root()


@pytest.fixture
def ext4():
    with scratch_mount() as point:
        yield point
