"""What the suites in guests share. Each has a `kernel` fixture, whose tests share a boot."""
import pytest

from support.guest import Guest
from support.product import BINARY


def pytest_collection_modifyitems(items):
    """A test marked only_on("6.1") does not exist for the other kernels."""
    items[:] = [item for item in items
                if all(item.callspec.params["kernel"] in mark.args
                       for mark in item.iter_markers("only_on"))]


@pytest.fixture(scope="session")
def booted(kernel):
    """Holds the running guest, if there is one."""
    guests = []
    yield guests
    for guest in guests:
        guest.close()


@pytest.fixture
def guest(kernel, booted):
    """A guest with tierwise in its PATH, no process running, and nothing in /mnt or /tmp.

    Modules stay loaded and sysctls stay set. A test that leaves an md array, a bcache device or a
    partition behind, or that calls guest.close(), costs the next test a boot.
    """
    if booted and not booted[0].reset():
        booted.pop().close()
    if not booted:
        booted.append(Guest(kernel))
        booted[0].install(BINARY)
    return booted[0]
