import pytest

from support.manual import Machine


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)
