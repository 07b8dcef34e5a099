"""A test that takes `guest` runs once on each kernel. The tests of one kernel share a boot."""
import pytest

from support.guest import KERNELS
from support.guest_fixtures import booted, guest, pytest_collection_modifyitems  # noqa: F401


@pytest.fixture(scope="session", params=KERNELS)
def kernel(request):
    return request.param
