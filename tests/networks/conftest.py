import pytest

from tests.networks.trials import read_reference


@pytest.fixture(scope="session")
def reference(data):
    """The reference mentions and quotes."""
    return read_reference(data)
