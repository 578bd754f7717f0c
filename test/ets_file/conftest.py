import pytest

from support.ets_file import MESSAGE, Desk


@pytest.fixture
def desk(tmp_path):
    """Holds the file f."""
    desk = Desk(tmp_path)
    desk["f"] = MESSAGE
    return desk


@pytest.fixture
def sealed(desk):
    """Holds f.ets and f.receipt."""
    desk.run("seal", "f")
    del desk["f"]
    return desk
