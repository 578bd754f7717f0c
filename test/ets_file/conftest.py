import pytest

from support.ets_file import KEY, MESSAGE, Desk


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


@pytest.fixture
def keyed(desk):
    """Holds f, the key k, and an empty folder, cloud."""
    desk["k"] = KEY.hex().encode() + b"\n"
    (desk.path / "cloud").mkdir()
    return desk


@pytest.fixture
def stored(keyed):
    """Holds k, k.ledger and cloud/f.ets."""
    keyed.run("seal", "-k", "k", "f", "-o", "cloud/")
    del keyed["f"]
    return keyed
