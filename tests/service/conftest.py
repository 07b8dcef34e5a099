"""Scratch file systems for the agent to watch and to write to."""
import os

import pytest

from support.product import MIB
from support.scratch import require_root, scratch_mount
from support.service import ShiftedClock


@pytest.fixture(scope="session")
def disk():
    require_root()
    with scratch_mount() as mount:
        yield mount


@pytest.fixture
def own_disk():
    require_root()
    with scratch_mount(size=8 * MIB) as mount:
        yield mount


@pytest.fixture(scope="session")
def data(disk):
    """A file of 2,048 pages."""
    (disk / "data").write_bytes(os.urandom(8 * MIB))
    return disk / "data"


@pytest.fixture(scope="session")
def watch(data):
    """The options that count every reference to the scratch file system."""
    return "--path", data.parent, "--exact"


@pytest.fixture
def clock(tmp_path):
    return ShiftedClock(tmp_path)
