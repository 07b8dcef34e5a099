"""A test that takes `guest` says with only_on which of these kernels it is for."""
import pytest

from support.guest_fixtures import booted, guest, pytest_collection_modifyitems  # noqa: F401
from support.guest_image import KERNEL_PACKAGES, OTHER_KERNELS


@pytest.fixture(scope="session", params=[*KERNEL_PACKAGES, *OTHER_KERNELS])
def kernel(request):
    return request.param
