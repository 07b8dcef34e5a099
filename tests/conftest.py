"""Fixtures for every suite."""
import pytest

from support.product import SHARED_TRACES


@pytest.fixture
def shared_traces():
    """The folder of public traces, which may not be copied into the project."""
    if not SHARED_TRACES.is_dir():
        pytest.skip("the public traces are not in ../shared/traces")
    return SHARED_TRACES
